import { setTimeout as sleep } from 'node:timers/promises';
import { Link } from '../link.js';
import { askNode, type Fault, recovery } from '../scene.js';
import { followSynchronously } from '../standby.js';

const OUTAGE_MS = 2000;
/** A node gives up on a connection to the database after 3 s. */
const PROMPT_MS = 5000;
const DISK_IS_FULL = 'No space left on device';

export const crashPostgres: Fault = async (scene) => {
  const { fleet, pauses, report, load } = scene;
  const replies = [];
  await pauses.excusedDuring(async () => {
    await fleet.postgres.crash();
    for (let probe = 0; probe < 10; probe++) {
      replies.push(await askNode(scene, probe % 2, 'POST', '/interaction-events', load.nextEvent()));
      await sleep(OUTAGE_MS / 10);
    }
    await fleet.postgres.start();
  });
  report.none(
    `  of ${replies.length} requests, got no 503 with Retry-After`,
    replies.filter(({ status, retryAfter }) => status !== 503 || !retryAfter),
  );
  const slowest = Math.max(...replies.map(({ ms }) => ms));
  report.check('  the slowest, in ms', slowest, slowest < PROMPT_MS);
};

export const cutConnections: Fault = async ({ fleet, pauses, report }) => {
  let count = 0;
  await pauses.excusedDuring(async () => {
    for (let cut = 0; cut < 3; cut++) {
      await sleep(300);
      const rows = await fleet.postgres.sql(
        `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
         WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()`,
      );
      count += rows.length;
    }
  });
  report.check('  connections cut', count, count > 0);
};

export const fillDisk: Fault = async ({ fleet: { disk, postgres }, pauses, report }, { ms }) => {
  if (disk.whyNotMounted) return report.skip('full-disk', `no disk could be mounted: ${disk.whyNotMounted}`);
  const before = postgres.timesLogged(DISK_IS_FULL);
  const refusals = (): number => postgres.timesLogged(DISK_IS_FULL) - before;
  await pauses.excusedDuring(async () => {
    const start = performance.now();
    // Again and again, since Postgres frees files of its own. Its tables may also have room for a while.
    while (performance.now() - start < (refusals() > 0 ? ms : ms + 60_000)) {
      await disk.fill();
      await sleep(500);
    }
    await disk.free();
    // Postgres stops if it cannot write its log. A supervisor would start it again.
    await postgres.start();
  });
  report.check('  times that Postgres found no space', refusals(), refusals() > 0);
};

/** The primary loses its standby a moment before it dies, so whatever did not wait for the standby is lost. */
export const failOver: Fault = async (scene) => {
  const { fleet, pauses, report } = scene;
  const primary = fleet.postgres;
  const standby = fleet.newPostgres();
  const replication = await Link.to(() => primary.url);
  await followSynchronously(standby, primary, replication.url);
  await recovery(scene);

  await pauses.excusedDuring(async () => {
    replication.drop();
    await sleep(1000);
    const { length } = await primary.sql(`SELECT FROM pg_stat_activity WHERE wait_event = 'SyncRep'`);
    await primary.crash();
    report.check('  commits that were waiting for the standby', length, length > 0);
    const [{ promoted }] = await standby.sql('SELECT pg_promote(true, 120) AS promoted');
    if (!promoted) throw new Error('The standby was not promoted.');
    fleet.postgres = standby;
  });
  await primary.remove();
};
