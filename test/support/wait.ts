import { setTimeout as sleep } from 'node:timers/promises';

/** Polls until `check` gives something truthy, and answers that. */
export async function until(check, timeoutMs = 30_000) {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    const result = await check();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`Still false after ${timeoutMs} ms: ${check}`);
    await sleep(25);
  }
}

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
