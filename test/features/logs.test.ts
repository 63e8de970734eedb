import { expect, test } from '@jest/globals';
import pg from 'pg';
import { createRequestLog, MAX_BUFFERED } from '../../server/features/usage/request-log.js';
import { connect } from '../../server/platform/database/db.js';
import { createLog } from '../../server/platform/log.js';
import { createDatabase, runSql } from '../support/database.js';
import { useHub } from '../support/hub.js';
import { serverEnv, spawnIhf, spawnServer } from '../support/process.js';
import { times, until } from '../support/wait.js';

const hub = useHub();

async function loggedFor({ consumerId }, count) {
  const read = () =>
    hub.sql(
      'SELECT method, endpoint, status_code FROM api_request_log WHERE api_consumer_id = $1 AND latency_ms > 0 ORDER BY id',
      [consumerId],
    );
  await until(async () => (await read()).length >= count);
  return (await read()).map((row) => Object.values(row).join(' '));
}

test('every API request is logged by its template, refusals too', async () => {
  const client = await hub.consumer(undefined, { rateLimitPerMinute: 3 });
  await client.get('/hubs?page=1');
  await client.get(`/widgets/${crypto.randomUUID()}`);
  await client.post('/hubs', {});
  await client.get('/hubs');
  expect(await loggedFor(client, 4)).toEqual([
    'GET /api/v2/hubs 200',
    'GET /api/v2/widgets/{id} 404',
    'POST /api/v2/hubs 403',
    'GET /api/v2/hubs 429',
  ]);
});

test('requests go on while the request log is locked, and are logged afterwards', async () => {
  const client = await hub.consumer();
  const locker = new pg.Client(hub.databaseUrl);
  await locker.connect();
  await locker.query('BEGIN; LOCK api_request_log');
  await client.get('/hubs').expect(200);
  await until(() => hub.count(`pg_locks WHERE relation = 'api_request_log'::regclass AND NOT granted`));
  for (let n = 0; n < 30; n++) await client.get('/hubs').expect(200);
  await locker.end();
  expect(await loggedFor(client, 31)).toHaveLength(31);
});

test('a request log that cannot be written keeps a bounded buffer, and counts what it drops', async () => {
  const url = await createDatabase();
  const database = connect(url, 2);
  await runSql(url, 'ALTER TABLE api_request_log RENAME TO away');
  let [dropped, failures] = [0, 0];
  const log = createRequestLog(database, createLog('silent'), (count) =>
    count === 0 ? failures++ : (dropped += count),
  );
  times(MAX_BUFFERED + 500, () =>
    log.add({ endpoint: '/', method: 'GET', status: 200, latencyMs: 1, at: Date.now() }),
  );
  await until(() => failures);
  await runSql(url, 'ALTER TABLE away RENAME TO api_request_log');
  await log.close();
  await database.close();
  expect([dropped, await runSql(url, 'SELECT count(*)::int FROM api_request_log')]).toEqual([
    500,
    [{ count: MAX_BUFFERED }],
  ]);
});

test('administrative actions are audited with their result, and without their values', async () => {
  const [admin, reader] = [await hub.consumer(['admin']), await hub.consumer()];
  const { id } = await admin.create('/hubs', { slug: 'audited', name: 'Confidential' });
  await admin
    .post('/hubs', { slug: 'audited', name: 'Confidential' })
    .set('X-Request-ID', 'second')
    .expect(409);
  await admin.create('/widgets', { hubId: id, name: 'Not administrative', widgetType: 'form' });
  await reader.get('/audit-logs').expect(403);

  const entriesOf = async ({ consumerId }) =>
    (await hub.admin.read(`/audit-logs?actor=consumer:${consumerId}&sort=created_at:asc`)).data;
  expect(await entriesOf(admin)).toMatchObject([
    {
      action: 'createHub',
      resource: `/hubs/${id}`,
      result: 'success',
      metadata: { fields: ['slug', 'name'] },
    },
    {
      action: 'createHub',
      resource: '/hubs',
      result: 'error',
      metadata: { requestId: 'second', code: 'conflict' },
    },
  ]);
  expect(await entriesOf(reader)).toMatchObject([{ action: 'getAuditLogs', result: 'forbidden' }]);
  expect((await hub.admin.get('/audit-logs')).text).not.toContain('Confidential');
});

test('/metrics is for admins, and counts requests by route', async () => {
  await hub.anonymous.get('~/metrics').expect(401);
  await (await hub.consumer()).get('~/metrics').expect(403);
  await hub.anonymous.get('/event-types/clicked');
  expect(await hub.admin.text('~/metrics')).toContain(
    'ihf_http_request_duration_seconds_count{method="GET",route="/api/v2/event-types/{name}",status="200"} 1\n',
  );
});

test('the process log has a JSON line for each request, and a stop writes the request log out', async () => {
  const url = await createDatabase();
  const server = await spawnServer(serverEnv(url));
  await fetch(`${server.url}/api/v2/hubs`, { headers: { 'X-Request-ID': 'mine' } });
  const { stderr } = await server.stop();
  expect(
    stderr
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toMatchObject([{ level: 'info', requestId: 'mine', route: '/api/v2/hubs', status: 401 }]);
  expect(await runSql(url, 'SELECT status_code FROM api_request_log')).toEqual([{ status_code: 401 }]);
});

test('the worker catches up on the daily reset, and prunes by age', async () => {
  const worker = () => spawnIhf(['worker'], { ...serverEnv(hub.databaseUrl), IHF_REQUEST_LOG_DAYS: '7' });
  const first = await worker();
  await until(() => hub.count('graphile_worker._private_known_crontabs').catch(() => 0));
  expect((await first.stop()).status).toBe(0);
  await hub.sql(`
    UPDATE graphile_worker._private_known_crontabs SET known_since = now() - interval '3 days', last_execution = now() - interval '3 days';
    UPDATE api_consumers SET quota_resets_at = now() - interval '2 days';
    INSERT INTO api_request_log (endpoint, method, status_code, latency_ms, created_at)
      SELECT 'aged', 'GET', 200, 1, now() - CASE WHEN n = 1 THEN interval '6 days' ELSE '8 days' END FROM generate_series(1, 12000) n;
    INSERT INTO audit_log (actor, action, resource, result, created_at)
      VALUES ('aged', 'a', 'r', 'success', now() - interval '364 days'), ('aged', 'a', 'r', 'success', now() - interval '366 days');
    INSERT INTO webhook_deliveries (subscription_id, message_id, attempt, status, latency_ms, created_at)
      SELECT uuid_v7(), uuid_v7(), 1, 'succeeded', 1, now() - (days + 0.5) * interval '1 day' FROM generate_series(29, 31) days;
    INSERT INTO rate_counters VALUES ('aged', '{60}', '{1}', '{1}')`);

  const second = await worker();
  await until(
    async () =>
      (await hub.count('api_consumers WHERE quota_resets_at < now()')) +
        (await hub.count(`rate_counters WHERE subject = 'aged'`)) ===
      0,
  ).finally(() => second.stop());
  expect([
    await hub.count(`api_request_log WHERE endpoint = 'aged'`),
    await hub.count(`audit_log WHERE actor = 'aged'`),
    await hub.count('webhook_deliveries'),
  ]).toEqual([1, 1, 1]);
  expect(await hub.count('rate_counters')).toBeGreaterThan(0);
});
