import { gunzipSync } from 'node:zlib';
import { startReceiver } from '../../support/receiver.js';
import { exampleOf } from './examples.js';

/** No SDK retries this status, so a request that the case does not expect ends its call. */
const UNEXPECTED = { status: 418 };

/**
 * A server on loopback that sends the given replies in turn. Each of its `requests` has the parsed `content`,
 * and `retryAt` if the reply had a `retryAfter`.
 */
export async function startScriptedServer(replies) {
  const server = await startReceiver((request, response) => {
    const number = server.requests.indexOf(request) + 1;
    const reply = replies[number - 1] ?? UNEXPECTED;
    request.content = contentOf(request);
    if (reply === 'drop') return request.socket.destroy();
    if (reply === 'cut')
      return response
        .writeHead(201, { 'Content-Length': 9999 })
        .write('{"id":', () => request.socket.destroy());
    if (reply === 'stored') return sendJson(response, 201, storedOf(request.content));
    if (reply.token) return sendJson(response, 200, { ...exampleOf('Token'), access_token: reply.token });

    for (const [name, value] of Object.entries(reply.headers ?? {})) response.setHeader(name, value);
    if (reply.retryAfter) request.retryAt = setRetryAfter(response, reply.retryAfter);
    if (!reply.code && !reply.oauthError)
      return response.writeHead(reply.status).end(reply.body ?? '<html><h1>A page of a proxy</h1></html>');
    response.setHeader('X-Request-ID', `request-${number}`);
    return sendJson(response, reply.status, errorOf(reply, `request-${number}`));
  });
  return server;
}

function contentOf({ headers, bytes }) {
  const text = (headers['content-encoding'] === 'gzip' ? gunzipSync(bytes) : bytes).toString();
  return headers['content-type']?.startsWith('application/json')
    ? JSON.parse(text)
    : Object.fromEntries(new URLSearchParams(text));
}

const storedOf = ({ events, viewContext }) =>
  events
    ? { data: events.map(() => ({ id: crypto.randomUUID() })) }
    : { ...exampleOf('InteractionEvent'), viewContext };

function errorOf({ status, code, oauthError, refused }, requestId) {
  if (oauthError) return { error: oauthError, error_description: 'No token was granted.' };
  const items = Object.entries(refused ?? {}).map(([index, itemCode]) => ({
    index: Number(index),
    code: itemCode,
    error: 'The event was refused.',
  }));
  return {
    error: 'The request failed.',
    code,
    request_id: requestId,
    retryable: status === 408 || status === 429 || status >= 500,
    ...(refused && { details: { items } }),
  };
}

/** Returns the earliest time at which the header allows a retry. */
function setRetryAfter(response, { seconds, dateInSeconds }) {
  const isDate = seconds === undefined;
  // An HTTP date has whole seconds.
  const retryAt = isDate
    ? (Math.ceil(Date.now() / 1000) + dateInSeconds) * 1000
    : Date.now() + seconds * 1000;
  response.setHeader('Retry-After', isDate ? new Date(retryAt).toUTCString() : String(seconds));
  return retryAt;
}

const sendJson = (response, status, body) =>
  response.writeHead(status, { 'Content-Type': 'application/json' }).end(JSON.stringify(body));
