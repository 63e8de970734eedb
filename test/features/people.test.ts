import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { accessTo } from '../support/access.js';
import { createDatabase } from '../support/database.js';
import { tablesHolding } from '../support/dump.js';
import { whileLocked } from '../support/lock.js';
import { serverEnv, spawnServer } from '../support/process.js';
import { times, until } from '../support/wait.js';
import { LOOPBACK, subscribe } from '../support/webhooks.js';

// A process of its own, so that its log can be searched.
let server, hub;
beforeAll(async () => {
  const databaseUrl = await createDatabase();
  server = await spawnServer({ ...serverEnv(databaseUrl), ...LOOPBACK, IHF_LOG_LEVEL: 'debug' });
  hub = accessTo(server.url, databaseUrl);
  const metadataSchema = {
    type: 'object',
    properties: {
      email: { type: 'string', format: 'email' },
      plan: { enum: ['free', 'pro'] },
      card: { type: 'object', properties: { holder: { type: 'string', 'x-sensitive': true } } },
    },
  };
  await hub.admin.create('/event-types', { name: 'signed-up', metadataSchema });
  await hub.admin.create('/event-types', { name: 'reported', metadataSchema, metadataCheck: 'report' });
});
afterAll(() => server.stop());

const tablesWith = (text) => tablesHolding(hub, text);
const erase = ({ client, hubId }, visitorId) => client.post('/erasures', { hubId, visitorId });
const signUp = ({ widgetId }, visitorId, metadata = { email: 'ada@shop.test' }) => ({
  widgetId,
  eventType: 'signed-up',
  visitorId,
  metadata,
});

test('a sensitive value is masked everywhere, and read back only with its scope', async () => {
  const [tenant, other] = [await hub.tenant(), await hub.tenant()];
  const { client, slug } = tenant;
  const receiver = await subscribe(client);
  const sent = { email: 'lovelace@shop.test', plan: 'pro', card: { holder: 'Ada Lovelace' } };
  const event = await client.create('/interaction-events', signUp(tenant, 'v1', sent));
  expect(event).toMatchObject({
    visitorId: 'v1',
    schemaVersion: 1,
    metadata: { email: '***', plan: 'pro', card: { holder: '***' } },
  });
  await receiver.attempts(1);
  expect([
    await client.read(`/interaction-events/${event.id}`),
    (await client.read('/interaction-events?visitor_id=v1')).data[0],
    (await client.read('/events')).data[0].data,
    receiver.bodies()[0].data,
  ]).toEqual(times(4, () => event));
  expect(await tablesWith('ovelace')).toEqual([]);

  const path = `/interaction-events/${event.id}/sensitive`;
  await client.get(path).expect(403);
  await (await hub.consumer([`hub:${other.slug}:sensitive`])).get(path).expect(404);
  const nearly = await hub.consumer([`hub:${other.slug}:sensitive`, 'framework:read']);
  expect((await nearly.get(path).expect(403)).body.required_scope).toBe(`hub:${slug}:sensitive`);
  const allowed = await hub.consumer([`hub:${slug}:sensitive`]);
  expect([await allowed.read(path), await hub.admin.read(path)]).toEqual(
    times(2, () => ({ metadata: sent })),
  );
  await allowed.get(`/interaction-events/${event.id}`).expect(403);
  expect(
    await hub.sql(`SELECT result FROM audit_log WHERE resource = $1 ORDER BY created_at, id`, [path]),
  ).toEqual(['forbidden', 'error', 'forbidden', 'success', 'success'].map((result) => ({ result })));
  await client.delete(receiver.path);
});

test('whatever else is wrong with an event, no row, reply or log has its sensitive value', async () => {
  const { client, widgetId } = await hub.tenant();
  const replies = [];
  for (const eventType of ['signed-up', 'reported']) {
    for (const metadata of [
      '{"email": "needle47"}',
      '{"email": ["needle47@shop.test"], "plan": 7}',
      '{"email": {"needle47": "needle47"}}',
      '{"email": {"needle47": 1, "needle47": 2}}',
      '{"email": 4747474747474747474747}',
      '{"email": 4747474747474747474747}, "metadata": {}',
      '{"card": "needle47"}',
      '{"card": [{"holder": "needle47"}]}',
      '{"card": {"holder": "needle47"}, "large": [1e308, 1e308]}'.replace(
        '1e308',
        times(200, () => '1e308').join(),
      ),
      '{"email": needle47}',
      '{"email": "needle47" "plan"}',
    ]) {
      const event = `{"widgetId": "${widgetId}", "eventType": "${eventType}", "metadata": ${metadata}}`;
      replies.push(await client.postRaw('/interaction-events', event));
      replies.push(await client.postRaw('/interaction-events/batch', `{"events": [${event}]}`));
    }
  }
  await until(() => hub.count(`event_type_days WHERE event_type = 'reported' AND violations >= 10`));
  expect(new Set(replies.map(({ status }) => status))).toEqual(new Set([201, 400, 422]));
  expect(
    [server.stderr, ...replies.map(({ text }) => text)].filter((text) =>
      /needle47|47474747474747/.test(text),
    ),
  ).toEqual([]);
  expect([server.stderr.includes('"status":422'), await tablesWith('needle47')]).toEqual([true, []]);
});

test('after an erasure, no table has the visitor or their values, and the events are still there', async () => {
  const [tenant, other] = [await hub.tenant(), await hub.tenant()];
  const { client, widgetId, hubId } = tenant;
  const visitorId = 'grace-hopper';
  const { data } = await client.create('/interaction-events/batch', {
    events: [signUp(tenant, visitorId), { ...tenant.event, visitorId }, signUp(tenant, 'someone-else')],
  });
  const remark = {
    widgetId,
    category: 'defect',
    body: 'Call me in Arlington',
    viewContext: '/cart',
    metadata: { town: 'Arlington' },
    visitorId,
  };
  const annotation = await client.create('/annotations', remark);
  expect((await client.read(`/annotations?visitor_id=${visitorId}`)).data).toMatchObject([remark]);
  expect([await tablesWith(visitorId), await tablesWith('Arlington')]).toEqual([
    ['visitors'],
    ['annotations'],
  ]);
  await hub.sql('ANALYZE visitors');

  await erase({ ...other, hubId }, visitorId).expect(403);
  await erase({ client: await hub.consumer(['framework:write']), hubId }, visitorId).expect(403);
  expect((await erase(other, visitorId).expect(201)).body.events).toBe(0);
  const { body, text } = await erase(tenant, visitorId).set('Idempotency-Key', 'k').expect(201);
  expect([body, text]).toMatchObject([
    { hubId, events: 2, sensitiveEvents: 1, annotations: 1 },
    expect.not.stringContaining('hopper'),
  ]);
  await erase(tenant, visitorId).set('Idempotency-Key', 'k').expect(201, body);
  await erase(tenant, 'someone-else').set('Idempotency-Key', 'k').expect(409);

  expect([
    await tablesWith(visitorId),
    await tablesWith('Arlington'),
    server.stderr.includes('hopper'),
  ]).toEqual([[], [], false]);
  expect(await client.read(`/annotations/${annotation.id}`)).toEqual({
    ...annotation,
    body: '[erased]',
    metadata: {},
    visitorId: null,
  });
  const emails = await Promise.all(
    data.map(async ({ id }) => (await hub.admin.read(`/interaction-events/${id}/sensitive`)).metadata.email),
  );
  expect([emails, await hub.count(`sensitive_values WHERE event_id = '${data[0].id}'`)]).toEqual([
    ['***', undefined, 'ada@shop.test'],
    0,
  ]);
  expect((await client.read('/interaction-events')).data.map((event) => event.visitorId)).toEqual([
    'someone-else',
    null,
    null,
  ]);
  expect(
    await hub.count(
      `audit_log WHERE resource = '/erasures/${body.id}' AND actor = 'consumer:${client.consumerId}'`,
    ),
  ).toBe(1);

  // One who comes back is not joined to what was erased.
  await client.create('/interaction-events', { ...tenant.event, visitorId });
  expect((await client.read(`/interaction-events?visitor_id=${visitorId}`)).meta.total).toBe(1);
});

test('writers and erasures that race leave no value that cannot be erased, and no visitor twice', async () => {
  const tenant = await hub.tenant();
  const visitors = times(120, (n) => `racer-${n}`);
  const batch = (ids) =>
    tenant.client.create('/interaction-events/batch', { events: ids.map((id) => signUp(tenant, id)) });
  await Promise.all([
    ...times(6, (n) => batch(n % 2 ? visitors : visitors.toReversed())),
    ...times(40, (n) => tenant.client.create('/interaction-events', signUp(tenant, visitors[n % 4]))),
    ...times(12, (n) => erase(tenant, visitors[n % 4]).expect(201)),
  ]);
  expect(await hub.count('sensitive_values WHERE visitor_id NOT IN (SELECT id FROM visitors)')).toBe(0);
  expect((await tenant.client.read('/interaction-events?visitor_id=racer-60')).meta.total).toBe(6);
});

test('an erasure waits for a write that has its visitor, and takes that too', async () => {
  const tenant = await hub.tenant();
  await tenant.client.create('/interaction-events', signUp(tenant, 'late'));
  const write = `INSERT INTO sensitive_values SELECT uuid_v7(), id, 'late' FROM visitors_of('{${tenant.hubId}}', '{late}')`;
  const waited = `DO $$ BEGIN WHILE NOT EXISTS (SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))) LOOP PERFORM pg_sleep(0.02); END LOOP; END $$`;
  const writing = hub.sql(`SET statement_timeout = '20s'; ${write}; ${waited}`);
  await until(() =>
    hub.count(`pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()`),
  );
  expect((await erase(tenant, 'late').expect(201)).body.sensitiveEvents).toBe(2);
  await writing;
});

test('a long erasure goes in steps, and holds up no writer while it is stalled', async () => {
  const tenant = await hub.tenant();
  for (let round = 0; round < 3; round++)
    await tenant.client.create('/interaction-events/batch', {
      events: times(800, () => signUp(tenant, 'busy')),
    });
  let erasing;
  await whileLocked(hub.databaseUrl, 'LOCK annotations IN SHARE MODE', async () => {
    erasing = erase(tenant, 'busy').then();
    await until(() => hub.count(`pg_locks WHERE NOT granted AND relation = 'annotations'::regclass`));
    await tenant.client.create('/interaction-events', signUp(tenant, 'busy'));
  });
  expect((await erasing).body).toMatchObject({ events: 2401, sensitiveEvents: 2401 });
});

test('a visitor id has 1 to 200 characters of any kind', async () => {
  const { client, event } = await hub.tenant();
  for (const visitorId of ['', 'x'.repeat(201), 7])
    await client.post('/interaction-events', { ...event, visitorId }).expect(400);
  for (const visitorId of ['😀'.repeat(200), '{"a,b\\}', 'NULL']) {
    await client.create('/interaction-events', { ...event, visitorId });
    expect(
      (await client.read(`/interaction-events?visitor_id=${encodeURIComponent(visitorId)}`)).data,
    ).toMatchObject([{ visitorId }]);
  }
});
