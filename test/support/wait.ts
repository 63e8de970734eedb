import { setTimeout as sleep } from 'node:timers/promises';

/** Polls until `check` gives something truthy, and answers that. */
export async function until(check, timeoutMs = 30_000) {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    const askedAt = Date.now();
    const result = await check();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`Still false after ${timeoutMs} ms: ${check}`);
    // A costly check is asked less often, to leave the cores to what it waits for.
    await sleep(Math.min(Math.max(25, 4 * (Date.now() - askedAt)), 200));
  }
}

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
