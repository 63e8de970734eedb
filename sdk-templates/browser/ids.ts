let last = 0;

const hexOf = (bytes: number): string =>
  [...crypto.getRandomValues(new Uint8Array(bytes))]
    .map((byte) => (byte + 256).toString(16).slice(1))
    .join('');

/** Not `randomUUID`, which a page has only over HTTPS. */
export const randomId = (): string => hexOf(16);

/** A UUID of version 7 that is greater than the last, so that a page's items sort in the order they were made. */
export function nextId(): string {
  last = Math.max(last + 1, Date.now());
  return (last.toString(16).padStart(12, '0') + hexOf(9)).replace(/(.{8})(.{4})(...)(...)/, '$1-$2-7$3-8$4-');
}
