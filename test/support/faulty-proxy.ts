import { request as forward } from 'node:http';
import { startReceiver } from './receiver.js';

/**
 * A proxy to a hub that misbehaves as a request asks. `X-Faults: <name> drop 503 ok` gives the requests with
 * that name those faults in turn, and then passes them on.
 * GET /seen/<name> tells what it saw of them.
 */
export async function startFaultyProxy(hubUrl) {
  const seen = new Map();
  return startReceiver(({ method, url, headers, bytes, socket, at }, response) => {
    if (url.startsWith('/seen/')) return response.end(JSON.stringify(seen.get(url.slice(6)) ?? []));
    const [name, ...faults] = (headers['x-faults'] ?? '').split(' ');
    seen.set(name, [...(seen.get(name) ?? []), { url, at, port: socket.remotePort, headers }]);
    const [fault, value] = (faults[seen.get(name).length - 1] ?? 'ok').split(':');

    if (/^\d+$/.test(fault))
      return response.writeHead(Number(fault), { 'Retry-After': value ?? '0', Location: url }).end('<html>');
    if (fault === 'gateway') return response.writeHead(400).end('{"error":{},"details":"none","value":1}');
    if (fault === 'drip') {
      const timer = setInterval(() => response.write(' '), 50);
      return response.on('close', () => clearInterval(timer));
    }
    forward(
      hubUrl + url,
      { method, headers: fault === 'ok' ? headers : { ...headers, 'accept-encoding': 'identity' } },
      async (reply) => {
        if (fault === 'ok') return reply.pipe(response.writeHead(reply.statusCode, reply.headers));
        // The hub has done the work by now.
        const body = JSON.parse(Buffer.concat(await reply.toArray()));
        if (fault === 'expire') return response.end(JSON.stringify({ ...body, expires_in: Number(value) }));
        if (fault === 'cut')
          response
            .writeHead(reply.statusCode, { 'Content-Length': 9999 })
            .write('{"id":', () => socket.destroy());
        else socket.destroy();
      },
    ).end(bytes);
  });
}
