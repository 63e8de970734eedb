import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** Stands between a client and a loopback server, so that a test can take the server away. */
export async function startTcpProxy(targetUrl) {
  const target = new URL(targetUrl);
  const sockets = new Set();
  let isUp = true;
  const server = createServer((client) => {
    if (!isUp) return void client.destroy();
    const upstream = connect(Number(target.port), '127.0.0.1');
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(from.setNoDelay());
      from.pipe(to);
      from
        .on('error', () => undefined)
        .on('close', () => {
          sockets.delete(from);
          to.destroy();
        });
    }
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');

  const cut = () => sockets.forEach((socket) => socket.destroy());
  return {
    url: targetUrl.replace(`:${target.port}`, `:${server.address().port}`),
    cut,
    down() {
      isUp = false;
      cut();
    },
    up: () => void (isUp = true),
    close() {
      cut();
      server.close();
    },
  };
}
