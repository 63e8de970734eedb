import { connect } from 'node:net';

/**
 * Keeps `connections` requests in flight to a loopback server for `seconds`, or until it has sent `requests`.
 * It writes and reads HTTP by hand, to leave the cores to the server. Any reply but a 2xx is an error.
 */
export async function load(
  url,
  makeRequest,
  { connections = 64, seconds = 5, requests = Infinity, everyMs = 0 } = {},
) {
  let sent = 0;
  const latencies = [];
  const startedAt = performance.now();
  const one = () =>
    new Promise((resolve, reject) => {
      const socket = connect({ port: Number(new URL(url).port), host: '127.0.0.1', noDelay: true });
      let sentAt, head, left;
      const send = () => {
        if (performance.now() - startedAt > seconds * 1000 || sent++ >= requests) return socket.end(resolve);
        [sentAt, head, left] = [performance.now(), '', undefined];
        socket.write(makeRequest());
      };
      socket.on('connect', send).on('error', reject);
      socket.on('data', (chunk) => {
        if (left === undefined) {
          head += chunk.toString('latin1');
          const end = head.indexOf('\r\n\r\n');
          if (end === -1) return;
          if (head[9] !== '2') return socket.destroy(new Error(head.slice(0, 900)));
          left = Number(/content-length: (\d+)/i.exec(head)[1]) - (head.length - end - 4);
        } else left -= chunk.length;
        if (left > 0) return;
        latencies.push(performance.now() - sentAt);
        if (everyMs) setTimeout(send, everyMs - latencies.at(-1));
        else send();
      });
    });
  await Promise.all(Array.from({ length: connections }, one));
  return {
    replies: latencies.length,
    perSecond: (latencies.length * 1000) / (performance.now() - startedAt),
    latencies,
  };
}

/** Makes the text of a request. `moreHeaders` is called for each one. */
export function requestOf(path, bearer, body?, moreHeaders = () => '') {
  const json = body ? JSON.stringify(body) : '';
  const head = `${body ? 'POST' : 'GET'} /api/v2${path} HTTP/1.1\r\nHost: hub\r\nAuthorization: Bearer ${bearer}\r\n`;
  const rest = body
    ? `Content-Type: application/json\r\nContent-Length: ${Buffer.byteLength(json)}\r\n\r\n${json}`
    : '\r\n';
  return () => head + moreHeaders() + rest;
}

/** A tenant whose consumer has limits that are set, and never reached. */
export async function limitedTenant(hub) {
  const tenant = await hub.tenant();
  await hub.admin
    .patch(`/api-consumers/${tenant.client.consumerId}`, {
      rateLimitPerMinute: 100_000_000,
      quotaPerDay: 2_000_000_000,
    })
    .expect(200);
  return {
    ...tenant,
    event: { ...tenant.event, viewContext: '/checkout/payment', metadata: { items: 3, variant: 'b' } },
  };
}
