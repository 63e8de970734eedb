/** Passes a client's calls to a fake hub. */
import type { RequestOptions } from '../../../generated/sdk/ihf-client.js';
import { encodeJson, invalidArgument, type Route, spreadArguments } from '../encoding.js';
import { errorOfReply } from '../error-reply.js';
import type { FakeHub } from './hub.js';

/**
 * Returns the body of the reply, or throws its error. This uses no timer, `Request` or `Response`, so it works under
 * a test runner's fake timers, and in jsdom.
 */
export function callHub(hub: FakeHub, route: Route, args: object, options: RequestOptions = {}): unknown {
  if (options.signal?.aborted) throw options.signal.reason;
  const { body: sent = {} } = spreadArguments(route, args);
  const { status, body } = hub.handle({
    method: route.method.toUpperCase(),
    path: route.path,
    text: encodeJson(sent),
    idempotencyKey: idempotencyKeyOf(options),
  });
  const content: unknown = JSON.parse(body);
  if (status < 300) return content;
  throw errorOfReply({ status, headers: new Headers() }, content);
}

function idempotencyKeyOf({ idempotencyKey, headers = {} }: RequestOptions): string | undefined {
  const key =
    idempotencyKey ?? Object.entries(headers).find(([name]) => /^idempotency-key$/i.test(name))?.[1];
  const trimmed = key?.replace(/^[\t\n\r ]+|[\t\n\r ]+$/g, '');
  if (trimmed && /[^\t\x20-\xff]/.test(trimmed))
    throw invalidArgument('The header Idempotency-Key', 'has characters that HTTP cannot carry');
  return trimmed;
}

/** The `fetch` of a fake client. It receives the calls of `client.raw`, and those that would return a stream. */
export async function fetchFromHub(hub: FakeHub, request: Request): Promise<Response> {
  const isCompressed = request.headers.has('Content-Encoding');
  const content = isCompressed ? request.body?.pipeThrough(new DecompressionStream('gzip')) : request.body;
  const { status, body } = hub.handle({
    method: request.method,
    path: new URL(request.url).pathname.replace('/api/v2', ''),
    text: await new Response(content).text(),
    idempotencyKey: request.headers.get('Idempotency-Key') ?? undefined,
  });
  return new Response(body, { status, headers: { 'Content-Type': 'application/json' } });
}
