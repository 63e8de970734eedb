import { randomId, signCall } from './crypto.js';
import { IhfError } from './errors.js';
import type { ClientOptions, RequestOptions } from './options.js';
import { withRetries } from './retries.js';
import type { TokenCache } from './tokens.js';
import { unlessAborted } from './waiting.js';

const GZIP_FROM_BYTES = 8192;

/** Sends a request until it has a final reply: the `fetch` that openapi-fetch is given. @internal */
export async function exchange(
  request: Request,
  client: ClientOptions,
  tokens: TokenCache | undefined,
  options: RequestOptions & { signed?: boolean | undefined },
): Promise<Response> {
  const { signal, signed } = options;
  const headers = new Headers(request.headers);
  for (const [name, value] of Object.entries({ ...client.headers, ...options.headers }))
    headers.set(name, value);
  // One key for all attempts, so that a write whose reply was lost is not stored again.
  if (request.method !== 'GET')
    headers.set('Idempotency-Key', options.idempotencyKey ?? headers.get('Idempotency-Key') ?? randomId());
  const bytes = new Uint8Array(await request.arrayBuffer());
  const isLarge = bytes.length >= GZIP_FROM_BYTES;
  const body = isLarge ? await gzip(bytes) : bytes;
  if (isLarge) headers.set('Content-Encoding', 'gzip');

  async function attempt(mayRenew: boolean): Promise<Response | IhfError> {
    const token = tokens ? await unlessAborted(tokens.get(), signal) : client.bearerToken;
    if (token) headers.set('Authorization', `Bearer ${token}`);
    if (signed && client.signingSecret) {
      const signature = await signCall(
        request,
        bytes,
        client.signingSecret,
        client.serviceName ?? 'ihf-client',
      );
      for (const [name, value] of Object.entries(signature)) headers.set(name, value);
    }
    // Following a redirect could turn a POST into a GET, which would then seem to have succeeded.
    const sent = new Request(request.url, {
      method: request.method,
      headers,
      body: bytes.length > 0 ? body : null,
      redirect: 'manual',
    });
    await client.onRequest?.(sent);
    const outcome = await fetchWhole(sent, client, options);
    if (outcome instanceof IhfError) return outcome;
    await client.onResponse?.(outcome.clone(), sent);
    if (outcome.status !== 401 || !tokens || !mayRenew) return outcome;
    tokens.forget(token ?? '');
    return attempt(false);
  }

  return withRetries(() => attempt(true), {
    maxRetries: options.maxRetries ?? client.maxRetries ?? 3,
    maxRetryAfterMs: client.maxRetryAfterMs ?? 61_000,
    signal,
  });
}

/** Reads the body too, so that the timeout covers it and a body that breaks off is retried. */
async function fetchWhole(
  request: Request,
  client: ClientOptions,
  { signal, timeoutMs }: RequestOptions,
): Promise<Response | IhfError> {
  const limit = timeoutMs ?? client.timeoutMs ?? 30_000;
  const stop = new AbortController();
  const timer = setTimeout(() => stop.abort(), limit);
  const read = async (): Promise<Response> => {
    const init = { signal: stop.signal };
    const response = await (client.fetch ? client.fetch(new Request(request, init)) : fetch(request, init));
    const bytes = await response.arrayBuffer();
    // A browser hides a redirect behind the status 0.
    return new Response(bytes.byteLength > 0 ? bytes : null, {
      status: response.status || 302,
      headers: response.headers,
    });
  };
  try {
    return await unlessAborted(unlessAborted(read(), stop.signal), signal);
  } catch (cause) {
    const timedOut = stop.signal.aborted;
    stop.abort();
    if (signal?.aborted) throw cause;
    return timedOut
      ? new IhfError(`The hub did not answer within ${limit} ms.`, { code: 'timeout' })
      : new IhfError(`The hub at ${new URL(request.url).origin} could not be reached.`, {
          code: 'connection_error',
          cause,
        });
  } finally {
    clearTimeout(timer);
  }
}

function gzip(bytes: Uint8Array): Promise<ArrayBuffer> {
  const compressed = new Blob([new Uint8Array(bytes)]).stream().pipeThrough(new CompressionStream('gzip'));
  return new Response(compressed).arrayBuffer();
}
