import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { RARE_TYPE } from '../load.js';
import { type Fault, type Scene, withWorkerAlone } from '../scene.js';

/**
 * As an index that is built by hand would. Every subscription's job is busy and wants to record its attempts,
 * so the worker runs out of connections. One lock does not always catch a job at its end, hence three.
 */
export const lockDeliveries: Fault = (scene, { victim }) =>
  withWorkerAlone(scene, victim, async () => {
    for (let lock = 0; lock < 3; lock++) {
      await scene.load.write(100, { eventType: RARE_TYPE });
      await sleep(1000);
      await hold(scene, 'LOCK webhook_deliveries IN SHARE MODE', scene.form.deliveriesLockedSeconds * 1000);
    }
  });

/** Nothing can be published meanwhile. */
export const lockFeed: Fault = (scene, { ms }) => hold(scene, 'SELECT FROM feed_head FOR UPDATE', ms);

async function hold({ fleet, pauses, report }: Scene, lock: string, ms: number): Promise<void> {
  const holder = new pg.Client(fleet.databaseUrl);
  await holder.connect();
  const waiting = await pauses.excusedDuring(async () => {
    try {
      await holder.query(`BEGIN; ${lock}`);
      return await mostBlockedWithin(holder, ms);
    } finally {
      await holder.end();
    }
  });
  report.check('  most connections that waited for the lock', waiting, waiting > 0);
}

async function mostBlockedWithin(holder: pg.Client, ms: number): Promise<number> {
  let most = 0;
  for (const end = performance.now() + ms; performance.now() < end; await sleep(250)) {
    const { rowCount } = await holder.query(
      'SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))',
    );
    most = Math.max(most, rowCount);
  }
  return most;
}
