/** @internal */
export const utf8 = (text: string): Uint8Array => new TextEncoder().encode(text);

const hexOf = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');

/** Not `randomUUID`, which a page has only over HTTPS. An id must be unique, not secret, so it does without `crypto`. @internal */
export const randomId = (): string =>
  hexOf(
    typeof crypto === 'undefined'
      ? new Uint8Array(16).map(() => Math.random() * 256)
      : crypto.getRandomValues(new Uint8Array(16)),
  );

/** Text followed by bytes. @internal */
export function joinBytes(text: string, bytes: Uint8Array = new Uint8Array()): ArrayBuffer {
  const head = utf8(text);
  const joined = new Uint8Array(head.length + bytes.length);
  joined.set(head);
  joined.set(bytes, head.length);
  return joined.buffer;
}

/** @internal */
export const hmacKey = (key: Uint8Array): ReturnType<typeof crypto.subtle.importKey> =>
  crypto.subtle.importKey('raw', new Uint8Array(key), { name: 'HMAC', hash: 'SHA-256' }, false, [
    'sign',
    'verify',
  ]);

/** The headers of a signed service call. Each attempt needs new ones, since a nonce is good once. @internal */
export async function signCall(
  request: Request,
  body: Uint8Array | undefined,
  secret: string,
  serviceName: string,
): Promise<Record<string, string>> {
  const { pathname, search } = new URL(request.url);
  const timestamp = String(Math.floor(Date.now() / 1000));
  const nonce = randomId();
  // The hub sees the path without whatever prefix a proxy adds.
  const head = [
    request.method,
    pathname.slice(pathname.lastIndexOf('/api/v2/')) + search,
    timestamp,
    nonce,
    '',
  ].join('\n');
  const signature = await crypto.subtle.sign('HMAC', await hmacKey(utf8(secret)), joinBytes(head, body));
  return {
    'X-Service-Name': serviceName,
    'X-Request-Timestamp': timestamp,
    'X-Request-Nonce': nonce,
    'X-Service-Signature': `sha256=${hexOf(new Uint8Array(signature))}`,
  };
}
