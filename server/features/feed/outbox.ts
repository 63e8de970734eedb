import { type Db, type Sql, sql } from '../../database/db.js';

/** Keeps one round of publishing short when there is a backlog. */
const ROWS_A_ROUND = 2000;

/** Tells the outbox's trigger, for this transaction, the traceparent of each record by its id, or of all by `*`. */
export function noteTraceparents(traces: [id: string, traceparent: string][]): Sql {
  const setting = traces.length > 0 ? JSON.stringify(Object.fromEntries(traces)) : '';
  return sql`SELECT set_config('ihf.traceparents', ${setting}, true)`;
}

/** Gives committed records their place in the feed and queues their deliveries. Answers the feed's head. */
export const publish = (db: Db): Promise<number> => publishUpTo(db, ROWS_A_ROUND);

/** Publishes round after round until none is full, starting from a head that was seen earlier. */
export async function publishBacklog(db: Db, earlierHead: number): Promise<number> {
  const head = await publish(db);
  return head - earlierHead < ROWS_A_ROUND ? head : publishBacklog(db, head);
}

/**
 * For a transaction that changes what a subscription gets. What has committed so far is matched against the
 * subscriptions as they were, and nothing more is matched until this transaction ends.
 */
export const publishAllAndHold = (db: Db): Promise<number> => publishUpTo(db, null);

async function publishUpTo(db: Db, rows: number | null): Promise<number> {
  const [row] = await db.query<{ head: number }>(sql`SELECT publish_outbox(${rows}::int)::float8 AS head`);
  return row?.head ?? 0;
}
