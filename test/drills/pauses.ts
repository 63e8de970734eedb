import type { Subscriber } from './subscriber.js';

export const MAX_PAUSE_MS = 20_000;

/**
 * Measures pauses in delivery: time in which a subscriber is owed acknowledged events and gets none.
 * The clock stands only while a fault lasts, and starts from 0 when it ends.
 */
export class Pauses {
  longestMs = 0;
  private longestLatelyMs = 0;
  private faultEndedAt = 0;

  constructor(private readonly subscribers: Subscriber[]) {
    setInterval(() => {
      this.longestLatelyMs = Math.max(this.longestLatelyMs, this.currentMs);
      this.longestMs = Math.max(this.longestMs, this.longestLatelyMs);
    }, 50).unref();
  }

  /** The pause of the subscriber that has waited longest. */
  get currentMs(): number {
    const now = performance.now();
    const waiting = this.subscribers.filter(({ owed }) => owed.size > 0);
    return Math.max(0, ...waiting.map(({ waitingSince }) => now - Math.max(waitingSince, this.faultEndedAt)));
  }

  /** `harm` must undo what it does: the fault has ended when it returns. */
  async excusedDuring<T>(harm: () => Promise<T>): Promise<T> {
    this.faultEndedAt = Infinity;
    try {
      return await harm();
    } finally {
      this.faultEndedAt = performance.now();
    }
  }

  /** The longest since this was last asked. */
  takeLongestMs(): number {
    const ms = this.longestLatelyMs;
    this.longestLatelyMs = 0;
    return ms;
  }
}
