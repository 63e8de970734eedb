import { type Db, sql } from '../../platform/database/db.js';
import { publish } from '../../runtime/outbox.js';
import { startJobs } from './queue.js';

const WITH_SUBSCRIBERS_MS = 40;
const WITHOUT_SUBSCRIBERS_MS = 500;

/**
 * One round of publishing the outbox and starting jobs. It answers how long to wait before the next. The worker
 * polls, because a NOTIFY from each write would make all commits take turns, and because polling needs no
 * recovery after a lost connection.
 */
export async function dispatch(db: Db, jobSchema: string): Promise<number> {
  // graphile-worker creates its functions when it first starts.
  const subscribed = await db.query(
    sql`SELECT FROM webhook_subscriptions WHERE to_regproc(format('%I.add_job', ${jobSchema}::text)) IS NOT NULL LIMIT 1`,
  );
  try {
    if ((await publish(db)).isBehind) return 0;
    return subscribed.length > 0 ? WITH_SUBSCRIBERS_MS : WITHOUT_SUBSCRIBERS_MS;
  } finally {
    // Retries and backlogs go on even while publishing fails.
    if (subscribed.length > 0) await startJobs(db, jobSchema);
  }
}
