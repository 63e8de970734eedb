let lastTimestamp = 0;

/**
 * Replaces each `x` with a random hex digit. This avoids `crypto.randomUUID`, which is available only on
 * HTTPS pages.
 */
export const randomId = (pattern: string): string =>
  pattern.replace(/x/g, () => ((crypto.getRandomValues(new Uint8Array(1))[0] as number) % 16).toString(16));

/**
 * Returns a version 7 UUID that is greater than the previous one, so that a page's items sort by creation.
 */
export function nextId(): string {
  lastTimestamp = Math.max(lastTimestamp + 1, Date.now());
  return randomId(
    lastTimestamp.toString(16).padStart(12, '0').replace(/....$/, '-$&-7xxx-8xxx-xxxxxxxxxxxx'),
  );
}
