import { accessTo } from '../support/access.js';
import { createDatabase } from '../support/database.js';
import { serverEnv, spawnIhf } from '../support/process.js';
import { startTcpProxy } from '../support/tcp-proxy.js';
import { LOOPBACK } from '../support/webhooks.js';

/** A test's own database, with the means to start processes and proxies on it. They end with the test. */
export const scene = (work) => async () => {
  const databaseUrl = await createDatabase();
  const endings = [];
  async function start(args, env = {}, options?) {
    const running = await spawnIhf(
      args.split(' '),
      { ...serverEnv(databaseUrl), ...LOOPBACK, ...env },
      options,
    );
    endings.push(() => running.stop('SIGKILL'));
    return Object.assign(running, accessTo(running.url, databaseUrl));
  }
  async function proxy() {
    const started = await startTcpProxy(databaseUrl);
    endings.push(started.close);
    return started;
  }
  try {
    await work({ databaseUrl, start, proxy });
  } finally {
    await Promise.all(endings.map((end) => end()));
  }
};

/** Stores events by SQL, `each` in one statement, with metadata given as an SQL expression. */
export const storeEvents = (hub, { hubId, widgetId }, statements, each, metadata = `'{}'`) =>
  hub.sql(`DO $$ BEGIN FOR n IN 1..${statements} LOOP
    INSERT INTO interaction_events (hub_id, widget_id, event_type, metadata)
    SELECT '${hubId}', '${widgetId}', 'clicked', ${metadata} FROM generate_series(1, ${each});
  END LOOP; END $$`);

/** 184 kB that do not compress well. */
export const LARGE = `jsonb_build_object('text', (SELECT string_agg(md5(i::text), '') FROM generate_series(1, 5750) i))`;

export async function metricOf(hub, name) {
  const line = (await hub.admin.text('~/metrics')).split('\n').find((one) => one.startsWith(`${name} `));
  return line && Number(line.split(' ').at(-1));
}
