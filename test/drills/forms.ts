export interface Form {
  /** The load goes on until every fault is over and this many events are acknowledged. */
  events: number;
  batchSize: number;
  /** The seed picks the length of a fault from this range, unless it has one of its own below. */
  faultSeconds: [number, number];
  annotationHeldSeconds: number;
  deliveriesLockedSeconds: number;
  backlog: { events: number; subscriptions: number };
  limitMinutes: number;
}

export const FULL: Form = {
  events: 1_000_000,
  batchSize: 400,
  faultSeconds: [10, 30],
  // Longer than a query and then its ROLLBACK take to time out, one behind the other.
  annotationHeldSeconds: 58,
  deliveriesLockedSeconds: 10,
  backlog: { events: 200_000, subscriptions: 50 },
  limitMinutes: 60,
};

export const SHORT: Form = {
  events: 10_000,
  batchSize: 25,
  faultSeconds: [2, 5],
  annotationHeldSeconds: 4,
  deliveriesLockedSeconds: 4,
  backlog: { events: 5000, subscriptions: 10 },
  limitMinutes: 15,
};
