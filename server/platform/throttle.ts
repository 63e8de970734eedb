import { FairSemaphore } from './fair-semaphore.js';

/** Work on more bytes than this is throttled. It is also the size limit of an ordinary request's body. */
export const LARGE_PAYLOAD_BYTES = 256 * 1024;

const SHARED_FOR_MS = 1000;
/** Work that took longer than this was waiting for the database, so a longer pause would not help anyone. */
const MAX_PAUSE_MS = 500;
/**
 * A read that takes longer than this is searching in Postgres. It continues, but the next caller stops waiting for
 * it.
 */
const MAX_READ_HOLD_MS = 250;

/** Runs one piece of an actor's work on a large payload. Actors are served in rotation. */
export type ThrottledQueue = <T>(actor: string, work: () => Promise<T>) => Promise<T>;

export interface Throttle {
  recordActivity(actor: string): void;
  /**
   * Each kind of work has its own queue, so that a stalled write does not hold up reads or deliveries, and a large
   * registry file does not hold up batches of events.
   */
  queues: Record<'reads' | 'writes' | 'adminWrites' | 'deliveries', ThrottledQueue>;
}

/**
 * Keeps work on large payloads from delaying other requests. While more than one actor uses this process, each queue
 * runs one piece of work at a time, and then pauses for as long as that piece took. An actor that is alone runs two
 * pieces at a time, without pauses.
 */
export function createThrottle(): Throttle {
  let latest = { actor: '', at: -Infinity };
  let otherAt = -Infinity;
  const isShared = (): boolean => performance.now() - otherAt < SHARED_FOR_MS;

  function recordActivity(actor: string): void {
    if (actor !== latest.actor) otherAt = latest.at;
    latest = { actor, at: performance.now() };
  }

  function createQueue(maxHoldMs?: number): ThrottledQueue {
    const semaphore = new FairSemaphore(() => (isShared() ? 1 : 2));
    return async (actor, work) => {
      const release = await semaphore.acquire(actor);
      const overdue = maxHoldMs && setTimeout(release, maxHoldMs);
      const start = performance.now();
      recordActivity(actor);
      try {
        return await work();
      } finally {
        clearTimeout(overdue);
        // `setImmediate` makes the measured time include what the caller does next, such as serialising the result.
        setImmediate(() => {
          if (isShared()) setTimeout(release, Math.min(performance.now() - start, MAX_PAUSE_MS));
          else release();
        });
      }
    };
  }

  return {
    recordActivity,
    queues: {
      reads: createQueue(MAX_READ_HOLD_MS),
      writes: createQueue(),
      adminWrites: createQueue(),
      deliveries: createQueue(),
    },
  };
}
