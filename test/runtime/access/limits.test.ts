import { describe, expect, test } from '@jest/globals';
import { clientOf } from '../../support/client.js';
import { useHub } from '../../support/hub.js';
import { useTwoNodes } from '../../support/two-nodes.js';
import { times } from '../../support/wait.js';

const nodes = useTwoNodes();
const limited = (fields) => nodes.a.consumer(undefined, { tier: null, ...fields });
const overBoth = (count, { key }) =>
  Promise.all(times(count, (n) => clientOf([nodes.a, nodes.b][n % 2].url, key).get('/hubs')));
const countOf = (replies, status) => replies.filter((reply) => reply.status === status).length;
/** Ages a consumer's counters, in place of waiting. */
const passTime = ({ consumerId }, ms) =>
  nodes.a.sql('UPDATE rate_counters SET expiries = ARRAY(SELECT unnest(expiries) - $2) WHERE subject = $1', [
    `consumer:${consumerId}`,
    ms,
  ]);

test('of 200 requests at once against a limit of 60, exactly 60 pass, and Retry-After is true', async () => {
  const client = await limited({});
  const replies = await overBoth(200, client);
  expect([countOf(replies, 200), countOf(replies, 429)]).toEqual([60, 140]);
  const remaining = replies
    .filter(({ ok }) => ok)
    .map(({ headers }) => Number(headers['x-ratelimit-remaining']));
  expect(remaining.sort((a, b) => a - b)).toEqual(times(60, (n) => n));

  const { body, headers } = await client.get('/hubs').expect(429);
  const wait = Number(headers['retry-after']);
  expect(body).toMatchObject({
    error: 'Rate limit exceeded',
    code: 'rate_limited',
    retry_after: wait,
    retryable: true,
  });
  expect(headers).toMatchObject({ 'x-ratelimit-limit': '60', 'x-ratelimit-remaining': '0' });
  expect(Math.abs(headers['x-ratelimit-reset'] - Date.now() / 1000 - wait)).toBeLessThan(3);
  await passTime(client, (wait - 5) * 1000);
  await client.get('/hubs').expect(429);
  await passTime(client, 5000);
  await client.get('/hubs').expect(200);
});

test('a burst is reached in one minute, but five minutes average the limit', async () => {
  const client = await limited({ rateLimitPerMinute: 10, burst: 20 });
  const passed = [];
  for (let minute = 0; minute < 6; minute++) {
    passed.push(countOf(await overBoth(24, client), 200));
    await passTime(client, 60_001);
  }
  expect(passed).toEqual([20, 20, 10, 0, 0, 20]);
});

test('the quota is exact, turns over at midnight with no job, and is not used by refusals', async () => {
  const client = await limited({ rateLimitPerMinute: 10, quotaPerDay: 15 });
  expect(countOf(await overBoth(30, client), 200)).toBe(10);
  await nodes.a.admin.patch(`/api-consumers/${client.consumerId}`, { rateLimitPerMinute: null });
  expect(countOf(await overBoth(30, client), 200)).toBe(5);

  const { body, headers } = await client.get('/hubs').expect(429);
  await nodes.a.sql(`UPDATE api_consumers SET quota_resets_at = '2020-01-01'`);
  const { quotaResetsAt } = await nodes.a.admin.read(`/api-consumers/${client.consumerId}`);
  expect([body.code, headers['x-quota-resets-at']]).toEqual(['quota_exceeded', quotaResetsAt]);
  await passTime(client, headers['retry-after'] * 1000);
  await client.get('/hubs').expect(200);
});

test('a consumer without limits has no counter and no headers', async () => {
  const client = await nodes.a.consumer();
  expect((await client.get('/hubs')).headers).not.toHaveProperty('x-ratelimit-limit');
  expect(await nodes.a.count(`rate_counters WHERE subject = 'consumer:${client.consumerId}'`)).toBe(0);
});

test('failed token requests are held to a burst of 20 for an address, whatever X-Forwarded-For says', async () => {
  const client = await nodes.a.consumer();
  const ask = (node, secret) =>
    node.anonymous
      .post('/token')
      .type('form')
      .send({ grant_type: 'client_credentials', client_id: client.consumerId, client_secret: secret });
  const replies = await Promise.all(
    times(30, (n) => ask([nodes.a, nodes.b][n % 2], 'wrong').set('X-Forwarded-For', `192.0.2.${n}`)),
  );
  expect([countOf(replies, 400), countOf(replies, 429)]).toEqual([20, 10]);
  await ask(nodes.a, client.key).expect(200);
});

test('a restart resets neither limit nor quota', async () => {
  const clients = [await limited({ rateLimitPerMinute: 3 }), await limited({ quotaPerDay: 3 })];
  for (const client of clients) await overBoth(2, client);
  await Promise.all([nodes.a.server.stop('SIGKILL'), nodes.b.server.stop('SIGTERM')]);
  await nodes.start();
  for (const client of clients) expect(countOf(await overBoth(4, client), 200)).toBe(1);
});

describe('behind one trusted proxy', () => {
  const hub = useHub({ env: { IHF_TRUST_PROXY: '1', IHF_PUBLIC_RATE_LIMIT: '2/600' } });
  const statusFrom = async (forwardedFor, path = '/event-types') =>
    (await hub.anonymous.get(path).set('X-Forwarded-For', forwardedFor)).status;

  test.each([
    [['192.0.2.1', 'forged, 192.0.2.1', '::ffff:192.0.2.1'], '192.0.2.2'],
    [['192.0.2.3:1000', '192.0.2.3:1001', '192.0.2.3'], '192.0.2.3, 192.0.2.4'],
    [['2001:db8::1', '[2001:DB8::2]:443', '2001:db8:0:0:1::'], '2001:db8:0:1::1'],
  ])('%j are one client, and %s is another', async ([first, second, third], another) => {
    expect([
      await statusFrom(first),
      await statusFrom(second, '/openapi.yaml'),
      await statusFrom(third),
      await statusFrom(another),
    ]).toEqual([200, 200, 429, 200]);
  });
});
