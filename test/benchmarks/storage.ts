import { connect } from '../../server/platform/database/db.js';
import { readSettings } from '../../server/platform/settings.js';
import { prune } from '../../server/worker/prune.js';
import { RELEASES } from '../upgrade/releases.js';
import { inScene } from './dispatch.js';
import { figure, report, timed, withServer } from './measure.js';

const EVENTS = 30_000;
const ROWS_A_ROUND = 100_000;

export default async function storage() {
  const [ours, released] = [await bytesOf(undefined), await bytesOf(RELEASES[0].main)];
  const total = (tables) => tables.reduce((sum, { bytes }) => sum + bytes, 0);
  report(
    'bytes for a single event with one delivery',
    `${figure(total(ours))} against ${figure(total(released))}`,
    '< 1,000',
    total(ours) < 1000,
  );
  for (const { name, bytes } of ours) if (bytes >= 5) report(`  ${name}`, figure(bytes));
  await withServer(['--no-worker'], {}, expiry);
}

/** What each table grows by, with its indexes, once room that can be used again is left out. */
const bytesOf = (main) =>
  inScene(main, async ({ hub, subscribed, flood }) => {
    const tenants = await subscribed(1, 1);
    const sizes = async () => {
      await hub.sql('VACUUM');
      // It is empty by now, and its room is used again.
      await hub.sql('VACUUM FULL webhook_queue');
      return hub.sql(
        'SELECT relname AS name, pg_total_relation_size(relid)::float8 AS bytes FROM pg_stat_user_tables ORDER BY 1',
      );
    };
    const counted = () => hub.count('interaction_events');
    await flood(tenants, 10_000, 1);
    const [before, earlier] = [await sizes(), await counted()];
    await flood(tenants, EVENTS, 1);
    const added = (await counted()) - earlier;
    return (await sizes()).map(({ name, bytes }, index) => ({
      name,
      bytes: (bytes - before[index].bytes) / added,
    }));
  });

const FILLS = {
  webhook_deliveries: `(subscription_id, message_id, event, attempt, status, response_code, latency_ms, created_at)
    SELECT md5((n % 20)::text)::uuid, uuid_v7(), 'interaction_event.created', 1, 'succeeded', 200, 5, at`,
  api_request_log: `(endpoint, method, status_code, latency_ms, created_at) SELECT '/interaction-events', 'POST', 201, 3, at`,
  outbox: `(topic, hub_id, record_ids, record_times, event_types, traceparents, last_position, created_at)
    SELECT 'interaction_event.created', md5((n % 20)::text)::uuid, ARRAY[uuid_v7()], ARRAY[at], '{clicked}', '{}', n, at`,
};

/** Each round adds a day of rows and lets the oldest day expire. */
async function expiry(hub) {
  const database = connect(hub.databaseUrl, 2);
  for (const [table, fill] of Object.entries(FILLS)) {
    const rounds = [];
    for (let day = 0; day < 8; day++) {
      await hub.sql(`
        INSERT INTO ${table} ${fill} FROM generate_series(${day * ROWS_A_ROUND + 1}, ${(day + 1) * ROWS_A_ROUND}) n,
          LATERAL (SELECT now() - interval '${20 - day} days 12 hours' + (n % ${ROWS_A_ROUND}) * interval '1 ms' AS at) AS time`);
      const days = 22 - day;
      const ms = await timed(() =>
        prune(database, { ...readSettings({}), requestLogDays: days, feedDays: days, deliveryLogDays: days }),
      );
      await hub.sql(`VACUUM ANALYZE ${table}`);
      const [{ size }] = await hub.sql(`SELECT pg_total_relation_size('${table}')::float8 AS size`);
      rounds.push({ ms, size, left: await hub.count(table) });
    }
    const [steady, last] = [rounds[3], rounds[7]];
    const [rate, growth] = [(ROWS_A_ROUND * 1000) / last.ms, last.size / steady.size];
    report(
      `expiry of ${table}`,
      `${figure(rate)} rows/s; ${figure(growth)}× its size four rounds on`,
      'flat',
      last.left === steady.left && growth < 1.1,
    );
  }
  await database.close();
}
