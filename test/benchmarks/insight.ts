import assert from 'node:assert';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { accessTo } from '../support/access.js';
import { createDatabase } from '../support/database.js';
import { ihf, serverEnv, spawnIhf } from '../support/process.js';
import { times, until } from '../support/wait.js';
import { RELEASES } from '../upgrade/releases.js';
import { limitedTenant, load, requestOf } from './load.js';
import { compare, figure, interleaved, median, report, timed, withServer } from './measure.js';

const EVENTS = 5_000_000;

export default async function insight() {
  await withServer([], {}, (hub) => withServer([], {}, (plain) => writes(hub, plain)));
  const env = serverEnv(await createDatabase('TEMPLATE template0'));
  const tenant = await upgrade(env);
  await withServer([], env, async (hub) => {
    const took = await timed(() =>
      until(() => hub.count(`event_counts_state WHERE complete_from = '-infinity'`), 600_000),
    );
    report('  then summed in the background in', `${figure(took / 1000)} s`);
    await chart(hub, tenant);
    await exporting(hub, tenant);
  });
}

async function writes(hub, plain) {
  await plain.sql(
    'DROP TRIGGER count_events ON interaction_events; DROP INDEX interaction_events_occurred_at_idx',
  );
  const [ours, theirs] = [await limitedTenant(hub), await limitedTenant(plain)];
  for (const size of [1, 500]) {
    const sending =
      ({ url }, { client, event }) =>
      () =>
        size === 1
          ? load(url, requestOf('/interaction-events', client.key, event), { seconds: 2 })
          : load(
              url,
              requestOf('/interaction-events/batch', client.key, { events: times(size, () => event) }),
              { seconds: 2, connections: 4 },
            );
    const contenders = { counted: sending(hub, ours), uncounted: sending(plain, theirs) };
    await interleaved(contenders, 1);
    const { counted, uncounted } = await interleaved(contenders, 5);
    compare(`requests of ${size}, against no counts`, counted, uncounted, 0.9);
  }
}

/** Posts one event after another until `work` ends, and answers how long each took. */
async function postingDuring(url, { client, event }, work) {
  const took = [];
  let isOver = false;
  const working = work().finally(() => (isOver = true));
  const headers = { Authorization: `Bearer ${client.key}`, 'Content-Type': 'application/json' };
  const post = () =>
    fetch(`${url}/api/v2/interaction-events`, { method: 'POST', headers, body: JSON.stringify(event) });
  while (!isOver) {
    took.push(await timed(async () => assert.match(await (await post()).text(), /"widgetId"/)));
    await sleep(20);
  }
  await working;
  return took;
}

/** The first release holds the events, and goes on serving while a command migrates the database. */
async function upgrade(env) {
  const old = await spawnIhf(['serve'], env, { main: RELEASES[0].main, stdio: ['pipe', 'pipe', 'ignore'] });
  try {
    const { sql } = accessTo(old.url, env.DATABASE_URL);
    const [{ id: hubId }] = await sql(`INSERT INTO hubs (slug, name) VALUES ('big', 'Big') RETURNING id`);
    const widgets = await sql(
      `INSERT INTO widgets (hub_id, name, widget_type) SELECT $1, 'Widget ' || n, 'button' FROM generate_series(1, 50) n RETURNING id`,
      [hubId],
    );
    await sql(`
      SET session_replication_role = replica;
      INSERT INTO interaction_events (hub_id, widget_id, event_type, view_context, metadata, occurred_at, created_at)
      SELECT '${hubId}', ('{${widgets.map(({ id }) => id)}}'::uuid[])[1 + n % 50], (ARRAY['clicked', 'viewed', 'submitted'])[1 + n % 3],
             '/checkout/payment', '{"items":3,"variant":"b"}', at, at
      FROM generate_series(1, ${EVENTS}) n, LATERAL (SELECT now() - interval '29 days' * (1 - n / ${EVENTS}.0) AS at) AS times`);
    await sql('VACUUM ANALYZE interaction_events');
    const tenant = {
      hubId,
      client: { key: env.IHF_ADMIN_KEY },
      event: { widgetId: widgets[0].id, eventType: 'clicked' },
    };
    const took = await postingDuring(old.url, tenant, async () =>
      assert.equal((await ihf(['operators', 'list'], env)).status, 0),
    );
    report(
      'the longest POST while 5,000,000 are upgraded',
      `${figure(Math.max(...took) / 1000)} s`,
      '≤ 5 s',
      Math.max(...took) <= 5000,
    );
    return tenant;
  } finally {
    await old.stop();
  }
}

async function chart(hub, { hubId }) {
  let [ours, theirs] = [];
  const path = `/interaction-events/counts?hub_id=${hubId}&interval=day&time_zone=Europe/Berlin`;
  const plain = `SELECT date_trunc('day', occurred_at, 'Europe/Berlin'), count(*)::int FROM interaction_events
                 WHERE hub_id = '${hubId}' AND occurred_at >= now() - interval '30 days' GROUP BY 1 ORDER BY 1`;
  const rounds = await interleaved({
    summed: () => timed(async () => (ours = (await hub.admin.read(path)).data)),
    grouped: () => timed(async () => (theirs = await hub.sql(plain))),
  });
  assert.deepEqual(...[ours, theirs].map((rows) => rows.map(({ count }) => count).filter(Boolean)));
  const [summed, grouped] = [median(rounds.summed), median(rounds.grouped)];
  report(
    '30 days by the day, against GROUP BY',
    `${figure(summed)} ms against ${figure(grouped)} ms: ${figure(grouped / summed)}×`,
    '≥ 20×',
    grouped / summed >= 20,
  );
}

async function exporting(hub, tenant) {
  const [{ before }] = await hub.sql(
    'SELECT iso_time(created_at) AS before FROM interaction_events ORDER BY created_at OFFSET 1000000 LIMIT 1',
  );
  const { key } = await hub.consumer(['framework:read']);
  const residentMb = () =>
    /VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${hub.server.child.pid}/status`, 'utf8'))[1] >> 10;
  const sizes = [];
  const download = (format) => async () => {
    const { body } = await fetch(
      `${hub.url}/api/v2/interaction-events/export?until=${before}&format=${format}`,
      {
        headers: { Authorization: `Bearer ${key}`, 'Accept-Encoding': 'identity' },
      },
    );
    let lines = format === 'csv' ? -1 : 0;
    for await (const bytes of body)
      for (let at = bytes.indexOf(10); at >= 0; at = bytes.indexOf(10, at + 1))
        if (++lines % 100_000 === 99_999) sizes.push(residentMb());
    assert.equal(lines, 1_000_000);
  };
  const rate = (work) => async () => ({ perSecond: 1e9 / (await timed(work)) });
  const { ndjson, csv, copy } = await interleaved({
    ndjson: rate(download('ndjson')),
    csv: rate(download('csv')),
    copy: rate(() =>
      hub.sql(
        `COPY (SELECT * FROM interaction_events WHERE created_at < '${before}' ORDER BY created_at, id) TO STDOUT (FORMAT csv)`,
      ),
    ),
  });
  compare('export of 1,000,000, against COPY', ndjson, copy, 0.3);
  compare('  as CSV', csv, copy, 0.3);
  report('  resident size', `${Math.min(...sizes)} to ${Math.max(...sizes)} MB`);
  const quiet = median(await postingDuring(hub.url, tenant, () => sleep(3000)));
  const beside = median(await postingDuring(hub.url, tenant, download('ndjson')));
  report(
    '  a POST beside it',
    `${figure(beside)} ms against ${figure(quiet)} ms: ${figure(beside / quiet)}×`,
    '≤ 3×',
    beside / quiet <= 3,
  );
}
