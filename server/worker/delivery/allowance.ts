const SECOND_MS = 1000;
/** A request is taken to have arrived when it is answered, or after this long. */
const TRAVEL_MS = 250;

/**
 * Keeps a receiver to so many deliveries in any second, as it counts them. One drain at a time holds a subscription,
 * and keeps it until its last second is over, so this holds over all workers.
 */
export class Allowance {
  /** The sends that still count, each until a `performance.now()`. */
  private readonly spent: { count: number; until: number }[] = [];
  private total = 0;

  /** How many may be sent now. */
  left(perSecond: number | null): number {
    if (perSecond === null) return Infinity;
    const now = performance.now();
    while (this.spent[0] && this.spent[0].until <= now) this.total -= this.spent.shift()?.count ?? 0;
    return perSecond - this.total;
  }

  /** Answers what to call when the receiver has replied. */
  spend(count: number): () => void {
    const send = { count, until: performance.now() + TRAVEL_MS + SECOND_MS };
    this.spent.push(send);
    this.total += count;
    return () => void (send.until = Math.min(send.until, performance.now() + SECOND_MS));
  }

  /** Until `left` may next grow. */
  get msToNext(): number {
    return Math.min(TRAVEL_MS, Math.max((this.spent[0]?.until ?? 0) - performance.now(), 1));
  }

  get isRested(): boolean {
    return this.left(0) === 0;
  }
}
