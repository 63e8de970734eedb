import { IhfError } from './errors.js';
import type { ClientOptions } from './options.js';

/** One attempt. Hooks see `request`, whose body is `body`. @internal */
export interface Outgoing {
  request: Request;
  body: NonNullable<RequestInit['body']> | null;
  /** Leaves the body of a success to be read, where it comes as a stream. */
  stream: boolean;
}

/** Reads the body too, so that the timeout covers it and a body that breaks off is retried. @internal */
export async function fetchWhole(
  { request, body, stream }: Outgoing,
  given: ClientOptions['fetch'],
  signal: AbortSignal,
): Promise<Response> {
  const { url, method, redirect, keepalive } = request;
  try {
    // A function that takes a Request finds all in that. A fetch with classes of its own takes it for a URL, and the rest from `init`.
    const input = given ? Object.assign(new Request(request, { signal }), { toString: () => url }) : request;
    const init = given ? { method, headers: input.headers, body, redirect, keepalive, signal } : { signal };
    const response = await ((given ?? fetch) as typeof fetch)(input, init);
    if (stream && response.ok && 'getReader' in Object(response.body)) return response;
    const bytes = await response.arrayBuffer();
    // A browser hides a redirect behind the status 0.
    return new Response(bytes.byteLength > 0 ? bytes : null, {
      status: response.status || 302,
      headers: response.headers,
    });
  } catch (cause) {
    throw new IhfError(`The hub at ${new URL(url).origin} could not be reached.`, {
      code: 'connection_error',
      cause,
    });
  }
}

/** Nothing where the runtime cannot compress: the body then goes as it is. @internal */
export async function gzip(bytes: Uint8Array): Promise<Uint8Array | undefined> {
  try {
    const compressed = new Blob([new Uint8Array(bytes)]).stream().pipeThrough(new CompressionStream('gzip'));
    return new Uint8Array(await new Response(compressed).arrayBuffer());
  } catch {
    return undefined;
  }
}
