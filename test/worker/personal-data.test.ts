import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { expirePersonalData } from '../../server/features/visitors/expire.js';
import { connect } from '../../server/platform/database/db.js';
import { tablesHolding } from '../support/dump.js';
import { startHub, useHub } from '../support/hub.js';
import { whileLocked } from '../support/lock.js';
import { until } from '../support/wait.js';

// This hub has no IHF_PERSONAL_DATA_DAYS, so its own worker must expire nothing.
const hub = useHub({ worker: true });
let db;
beforeAll(() => {
  db = connect(hub.databaseUrl, 2);
});
afterAll(() => db.close());

async function expire(days = 30, now = new Date()) {
  while (await expirePersonalData(db, days, now));
}
const inDays = (days) => new Date(Date.now() + days * 86_400_000);

/** A hub whose records are stored with SQL, because no client can choose the time at which the server saw them. */
async function history(node = hub) {
  const tenant = await node.tenant();
  const { hubId, widgetId } = tenant;
  const visitor = (id) => (id ? `(SELECT id FROM visitors_of('{${hubId}}', '{${id}}'))` : 'NULL');
  const ago = (days) => `now() - interval '${days} days'`;
  const eventSql = (id, days, count = 1) => `
    WITH events AS (
      INSERT INTO interaction_events (hub_id, widget_id, event_type, visitor_id, created_at)
      SELECT '${hubId}', '${widgetId}', 'clicked', ${visitor(id)}, ${ago(days)} FROM generate_series(1, ${count}) RETURNING *)
    INSERT INTO sensitive_values SELECT id, visitor_id, '${hubId} ${id} ${days}' FROM events`;
  const column = async (query) => (await node.sql(query)).map(({ value }) => value);
  const link = (anonymousId, visitorId) =>
    tenant.client.create('/visitor-links', { hubId, anonymousId, visitorId });
  const ageLinks = (days) =>
    node.sql(
      `UPDATE visitor_links SET seen_at = ${ago(days)} FROM visitors WHERE id = person_id AND hub_id = '${hubId}'`,
    );
  return {
    ...tenant,
    eventSql,
    link,
    ageLinks,
    event: (...args) => node.sql(eventSql(...args)),
    annotation: (id, days, body, count = 1) =>
      node.sql(`INSERT INTO annotations (hub_id, widget_id, category, body, visitor_id, created_at)
                SELECT '${hubId}', '${widgetId}', 'defect', '${body}', ${visitor(id)}, ${ago(days)} FROM generate_series(1, ${count})`),
    ids: () => column(`SELECT external_id AS value FROM visitors WHERE hub_id = '${hubId}' ORDER BY 1`),
    values: () =>
      column(
        `SELECT substr(sealed, 38) AS value FROM sensitive_values WHERE sealed LIKE '${hubId}%' ORDER BY 1`,
      ),
  };
}

test('the worker erases the people who were not seen, and old sensitive values', async () => {
  const first = await startHub();
  const site = await history(first);
  for (const id of ['gone-browser', 'gone-user', 'browser', 'writer', 'linked', 'relinked', null])
    await site.event(id, 31);
  await site.event('user', 29);
  await site.event(null, 29);
  await site.annotation('gone-browser', 31, 'I live in Arlington');
  await site.annotation('writer', 29, 'Slow');
  await site.link('gone-browser', 'gone-user');
  await site.link('browser', 'user');
  await site.link('relinked', 'regular');
  await site.ageLinks(31);
  await site.link('linked', 'newcomer');
  await site.link('relinked', 'regular');
  await first.stop();
  expect(await site.values()).toHaveLength(9);

  const node = await startHub({
    worker: true,
    env: { DATABASE_URL: first.databaseUrl, IHF_PERSONAL_DATA_DAYS: '30' },
  });
  try {
    await until(async () => !(await site.ids()).includes('gone-user'));
    expect(await site.ids()).toEqual([
      'browser',
      'linked',
      'newcomer',
      'regular',
      'relinked',
      'user',
      'writer',
    ]);
    expect([await site.values(), await node.count('interaction_events')]).toEqual([
      ['null 29', 'user 29'],
      9,
    ]);
    const { data } = await node.admin.read('/audit-logs?action=expirePersonalData&sort=created_at:asc');
    expect(data.map(({ metadata }) => metadata)).toEqual([
      { days: 30, people: 0, sensitiveEvents: 7, annotations: 0 },
      { days: 30, people: 1, sensitiveEvents: 0, annotations: 1 },
    ]);
  } finally {
    await node.stop();
  }
  // A running worker could still be changing the tables of its jobs.
  expect([await tablesHolding(node, 'gone-'), await tablesHolding(node, 'Arlington')]).toEqual([[], []]);
});

test('a person is not looked at again until they can have expired', async () => {
  const site = await history();
  await site.event('ann', 20);
  await expire();
  const checks = () => hub.sql('SELECT xmin::text, * FROM visitor_checks ORDER BY visitor_id');
  const before = await checks();
  await expire(30, inDays(9));
  expect([await checks(), await site.ids()]).toEqual([before, ['ann']]);
  await expire(30, inDays(11));
  expect([await checks(), await site.ids()]).toEqual([[], []]);
});

test('a person whose event is being stored is neither waited for nor erased', async () => {
  const site = await history();
  await site.annotation('browser', 40, 'Keep me');
  await site.link('browser', 'ann');
  await site.ageLinks(40);
  await whileLocked(hub.databaseUrl, site.eventSql('ann', 0), expire);
  expect([await site.ids(), await hub.count(`annotations WHERE body = 'Keep me'`)]).toEqual([
    ['ann', 'browser'],
    1,
  ]);
  // That event was rolled back.
  await expire();
  expect(await site.ids()).toEqual([]);
});

test('a person who returns between the first look and the lock is kept', async () => {
  const site = await history();
  await site.annotation('ann', 40, 'Keep me too');
  await site.event('active', 1);
  // Noting that `active` was seen waits for this lock, after the first look has found `ann` unseen.
  await hub.sql(`INSERT INTO visitor_checks SELECT id FROM visitors WHERE hub_id = '${site.hubId}'`);
  let expiring;
  await whileLocked(hub.databaseUrl, 'SELECT FROM visitor_checks FOR SHARE', async () => {
    expiring = expire();
    await until(() =>
      hub.count(`pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()`),
    );
    await site.event('ann', 0);
  });
  await expiring;
  expect([await site.ids(), await hub.count(`annotations WHERE body = 'Keep me too'`)]).toEqual([
    ['active', 'ann'],
    1,
  ]);
});

test('a visitor who commits after one with a higher number is found later', async () => {
  const site = await history();
  const [{ id }] = await hub.sql(`SELECT nextval('visitors_id_seq') AS id`);
  await site.event('quick', 1);
  await expire();
  const letAnHourPass = async () => {
    await hub.sql(`UPDATE expiry_progress SET rewound_at = now() - interval '61 minutes'`);
    await expire();
  };
  await letAnHourPass();
  await hub.sql(`INSERT INTO visitors OVERRIDING SYSTEM VALUE VALUES ($1, $2, 'slow')`, [id, site.hubId]);
  await letAnHourPass();
  expect(await site.ids()).toEqual(['quick']);
});

test('many records, ids and values are erased in steps', async () => {
  const site = await history();
  await site.annotation('kiosk', 0, 'Many', 2100);
  await site.event(null, 0, 5100);
  await hub.sql(
    `SELECT link_visitors($1, array_agg('id-' || n), array_agg('kiosk'::text), array_agg(0), NULL) FROM generate_series(1, 2100) AS n`,
    [site.hubId],
  );
  expect(await expirePersonalData(db, 30, inDays(31))).toBe(true);
  expect([(await site.values()).length > 0, (await site.ids()).includes('kiosk')]).toEqual([true, true]);
  await expire(30, inDays(31));
  expect([await site.values(), await site.ids(), await hub.count(`annotations WHERE body = 'Many'`)]).toEqual(
    [[], [], 0],
  );
});
