import { expect, test } from '@jest/globals';
import { useHub } from '../support/hub.js';
import { startReceiver } from '../support/receiver.js';
import { until } from '../support/wait.js';
import { answering, hanging, LOOPBACK, settled, submitMany, subscribe } from '../support/webhooks.js';

// No name is really looked up.
const resolveHost = async (name) => {
  throw Object.assign(new Error(`getaddrinfo ENOTFOUND ${name}`), { code: 'ENOTFOUND' });
};
const hub = useHub({ worker: true, env: LOOPBACK, resolveHost });

const waitOf = async ({ id }) =>
  (
    await hub.sql(
      'SELECT extract(epoch FROM due_at - now())::float8 AS wait FROM webhook_queue WHERE subscription_id = $1',
      [id],
    )
  )[0].wait;

test.concurrent(
  'a receiver that always fails gets 1 + 3 attempts on the schedule, then a dead letter that can be replayed',
  async () => {
    const { client, event } = await hub.tenant();
    const receiver = await subscribe(client, {
      answer: (_request, response) => response.writeHead(500).end('Out of\0 order'),
    });
    const { id } = await client.create('/interaction-events', event);
    for (const [index, seconds] of [5, 25, 125].entries()) {
      await receiver.attempts(index + 1);
      expect(Math.abs((await waitOf(receiver)) - seconds + 2)).toBeLessThanOrEqual(2);
      await hub.sql('UPDATE webhook_queue SET due_at = now() WHERE subscription_id = $1', [receiver.id]);
    }
    const [letter] = await receiver.deadLetters(1);
    const error = 'The receiver answered 500. Out of order';
    expect(await receiver.attempts(4)).toMatchObject(
      [1, 2, 3, 4].map((attempt) => ({ attempt, status: 'failed', responseCode: 500, errorMessage: error })),
    );
    expect(letter).toMatchObject({
      messageId: id,
      event: 'interaction_event.created',
      attempts: 4,
      error,
      payload: receiver.bodies()[0],
    });
    expect(letter.firstFailedAt < letter.lastFailedAt).toBe(true);

    receiver.answer = answering(204);
    await client.post(`/dead-letters/${letter.id}/replay`).expect(202);
    await settled(hub, receiver);
    expect(receiver.ids()).toEqual(Array(5).fill(id));
    await client.get(`/dead-letters/${letter.id}`).expect(404);
  },
);

test.concurrent('a retry comes by itself, and no sooner than Retry-After', async () => {
  const { client, event } = await hub.tenant();
  const receiver = await subscribe(client, {
    answer: answering(429, { 'Retry-After': '2' }),
    retrySchedule: [0, 0],
  });
  await client.create('/interaction-events', event);
  await receiver.attempts(1);
  receiver.answer = answering(503, { 'Retry-After': new Date(Date.now() + 3_600_000).toUTCString() });
  await receiver.attempts(2);
  expect(receiver.requests[1].at - receiver.requests[0].at).toBeGreaterThanOrEqual(2000);
  expect(await waitOf(receiver)).toBeGreaterThan(3500);
});

test.concurrent('every way of not answering is a logged failure or a bounded read', async () => {
  const { client, event } = await hub.tenant();
  const [closed, redirected] = [await startReceiver(), await startReceiver()];
  closed.close();
  const endless = (_request, response) => {
    const pour = () => {
      while (response.write(Buffer.alloc(16_384)));
    };
    response.on('drain', pour);
    pour();
  };
  const dripping = (_request, response) => {
    const timer = setInterval(() => response.write('.'), 200);
    response.on('close', () => clearInterval(timer));
  };
  const cases = [
    [{ targetUrl: closed.url }, 'failed', null, 'ECONNREFUSED'],
    [{ targetUrl: 'http://nowhere.test/' }, 'failed', null, 'ENOTFOUND'],
    [{ targetUrl: redirected.url.replace('http', 'https') }, 'failed', null, 'SSL'],
    [{ answer: ({ socket }) => socket.destroy() }, 'failed', null, 'closed'],
    [{ answer: hanging }, 'failed', null, 'within 10 s'],
    [{ answer: (_request, response) => response.flushHeaders() }, 'succeeded', 200, null],
    [{ answer: dripping }, 'succeeded', 200, null],
    [{ answer: answering(307, { Location: redirected.url }) }, 'failed', 307, 'redirects are not followed'],
    [{ answer: endless }, 'succeeded', 200, null],
  ];
  const receivers = await Promise.all(
    cases.map(([fields]) => subscribe(client, { retrySchedule: [], ...fields })),
  );
  await client.create('/interaction-events', event);
  for (const [index, [, status, responseCode, cause]] of cases.entries()) {
    expect(await receivers[index].attempts(1)).toMatchObject([
      { status, responseCode, errorMessage: cause && expect.stringContaining(cause) },
    ]);
  }
  expect(redirected.requests).toEqual([]);
  // The connections that were given up on are closed.
  await until(() => [4, 5, 6, 8].every((index) => receivers[index].requests[0].socket.destroyed));
});

test.concurrent('410 deactivates, and what was waiting stands in the dead letters', async () => {
  const tenant = await hub.tenant();
  const receiver = await subscribe(tenant.client, { answer: answering(410) });
  const ids = await submitMany(tenant, 100);
  expect((await receiver.deadLetters(100)).map(({ messageId }) => messageId).sort()).toEqual(ids.sort());
  expect((await tenant.client.read(receiver.path)).isActive).toBe(false);
  expect(receiver.requests.length).toBeLessThanOrEqual(32);
});

test.concurrent(
  'five failures open the circuit; deliveries then keep their attempts, and one probes each minute',
  async () => {
    const tenant = await hub.tenant();
    const { client } = tenant;
    const receiver = await subscribe(client, { answer: answering(500), retrySchedule: [1] });
    const nextProbe = () =>
      until(
        async () =>
          (await client.read(receiver.path)).nextProbeAt > new Date().toISOString() &&
          client.read(receiver.path),
      );
    const skipToProbe = () =>
      hub.sql('UPDATE webhook_subscriptions SET resume_at = now() WHERE id = $1', [receiver.id]);

    const ids = await submitMany(tenant, 5);
    const { circuit, nextProbeAt } = await nextProbe();
    expect([circuit, Math.round((Date.parse(nextProbeAt) - Date.now()) / 20_000)]).toEqual(['open', 3]);
    ids.push(...(await submitMany(tenant, 3)));
    for (let probes = 1; probes <= 12; probes++) {
      await skipToProbe();
      await receiver.attempts(5 + probes);
      await nextProbe();
      expect(receiver.requests).toHaveLength(5 + probes);
    }

    receiver.answer = answering(200);
    await skipToProbe();
    await settled(hub, receiver);
    expect(receiver.ids().slice(17).sort()).toEqual(ids.sort());
    expect([(await client.read(receiver.path)).circuit, await receiver.deadLetters(0)]).toEqual([
      'closed',
      [],
    ]);
  },
);

test.concurrent(
  'with 1,000 deliveries queued for a receiver that hangs, a healthy one gets its own first',
  async () => {
    const tenant = await hub.tenant();
    const stuck = await subscribe(tenant.client, { answer: hanging });
    await submitMany(tenant, 1000);
    await stuck.received(32);
    const healthy = await subscribe(tenant.client);
    await submitMany(tenant, 50);
    await healthy.received(50);
    // Not one of the hanging attempts has timed out yet.
    expect([await stuck.attempts(0), stuck.requests.length]).toEqual([[], 32]);
    stuck.close();
  },
);
