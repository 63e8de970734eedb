import { setTimeout as sleep } from 'node:timers/promises';
import type { Log } from '../platform/log.js';

const AFTER_FAILURE_MS = 500;

export const pause = (ms: number, signal: AbortSignal): Promise<void> =>
  sleep(ms, undefined, { signal }).catch(() => undefined);

/** Runs `round`, which answers how long to wait before the next, until `signal` aborts. A run of failures is logged once. */
export async function repeat(
  round: () => Promise<number>,
  { signal, log, failure }: { signal: AbortSignal; log: Log; failure: string },
): Promise<void> {
  let failing = false;
  while (!signal.aborted) {
    let waitMs = AFTER_FAILURE_MS;
    try {
      waitMs = await round();
      failing = false;
    } catch (error) {
      if (!failing) log.warn({ err: error }, `${failure}; this is tried again until it works.`);
      failing = true;
    }
    await pause(waitMs, signal);
  }
}

/** Waits for `work`, but no longer than `ms`, and whether or not it fails. */
export async function atMost(ms: number, work: Promise<unknown>): Promise<void> {
  const done = new AbortController();
  await Promise.race([work.catch(() => undefined), pause(ms, done.signal)]);
  done.abort();
}
