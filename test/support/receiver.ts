import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';

/** An HTTP server on loopback that keeps what it is sent. `answer` may be replaced at any time. */
export async function startReceiver(answer = (_request, response) => response.end()) {
  const receiver = { answer, requests: [] };
  const server = createServer(async (request, response) => {
    const bytes = await buffer(request).catch(() => undefined);
    if (!bytes) return;
    const received = {
      method: request.method,
      url: request.url,
      headers: request.headers,
      bytes,
      text: bytes.toString(),
      at: Date.now(),
      socket: request.socket,
    };
    receiver.requests.push(received);
    await receiver.answer(received, response);
  }).listen(0, '127.0.0.1');
  server.on('connection', (socket) => socket.unref()).unref();
  await once(server, 'listening');
  return Object.assign(receiver, {
    url: `http://127.0.0.1:${server.address().port}`,
    bodies: () => receiver.requests.map(({ text }) => JSON.parse(text)),
    close: () => {
      server.close();
      server.closeAllConnections();
    },
  });
}
