import { setTimeout as sleep } from 'node:timers/promises';
import { type Db, sql } from '../database/db.js';
import { publish } from '../features/feed/outbox.js';
import type { Log } from '../log.js';
import { startJobs } from './queue.js';

const WITH_SUBSCRIBERS_MS = 40;
const WITHOUT_SUBSCRIBERS_MS = 500;

/**
 * Publishes the outbox and starts jobs, until `signal` aborts. It polls, because a NOTIFY from each write
 * would make all commits take turns, and because polling needs no recovery after a lost connection.
 */
export async function dispatch(db: Db, log: Log, signal: AbortSignal): Promise<void> {
  let failing = false;
  while (!signal.aborted) {
    let pause = WITHOUT_SUBSCRIBERS_MS;
    try {
      await publish(db);
      // graphile-worker creates its schema when it first starts.
      const subscribed = await db.query(
        sql`SELECT FROM webhook_subscriptions WHERE to_regproc('graphile_worker.add_job') IS NOT NULL LIMIT 1`,
      );
      if (subscribed.length > 0) {
        await startJobs(db);
        pause = WITH_SUBSCRIBERS_MS;
      }
      failing = false;
    } catch (error) {
      if (!failing)
        log.warn({ err: error }, 'Deliveries cannot be dispatched; this is tried again until it works.');
      failing = true;
    }
    await sleep(pause, undefined, { signal }).catch(() => undefined);
  }
}
