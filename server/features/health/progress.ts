import { type Db, raw, type Sql, sql } from '../../platform/database/db.js';

/** A worker's loops, each with the seconds after which it counts as stalled. */
export const LOOPS = {
  dispatch: { label: 'Publishing', stalledAfter: 30 },
  jobs: { label: 'Taking jobs', stalledAfter: 30 },
  deliveries: { label: 'Delivering', stalledAfter: 30 },
  prune: { label: 'Pruning', stalledAfter: 1800 },
};

export type Loop = keyof typeof LOOPS;

/** For each loop that any worker has reported, the seconds since it last got something done in any of them. */
export function secondsSinceProgress(db: Db): Promise<{ loop: Loop; seconds: number }[]> {
  return db.query(sql`
    SELECT loop, extract(epoch FROM now() - max(progressed_at))::float8 AS seconds FROM worker_progress
    WHERE loop = ANY (${Object.keys(LOOPS)}::text[]) GROUP BY loop`);
}

/** The deliveries that wait for the subscriptions in `which`. Counting a queue stops at `upTo`. */
export const waitingDeliveries = (upTo: number, which = raw('true')): Sql => sql`(
  (SELECT count(*) FROM (SELECT FROM webhook_queue WHERE ${which} LIMIT ${upTo}) AS counted) +
  (SELECT coalesce(sum(deliveries), 0) FROM webhook_backlog
   WHERE ${which} AND subscription_id IN (SELECT id FROM webhook_subscriptions)))::float8`;

export async function waitingFor(db: Db, subscriptionId: string): Promise<number> {
  const waiting = waitingDeliveries(1_000_000, sql`subscription_id = ${subscriptionId}::uuid`);
  const [row] = await db.query<{ waiting: number }>(sql`SELECT ${waiting} AS waiting`);
  return row?.waiting ?? 0;
}
