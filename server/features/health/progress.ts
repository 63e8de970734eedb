import { type Db, sql } from '../../platform/database/db.js';

/** A worker's loops, each with the seconds after which it counts as stalled. */
export const LOOPS = {
  dispatch: { label: 'Publishing', stalledAfter: 30 },
  sweep: { label: 'Starting retries', stalledAfter: 30 },
  jobs: { label: 'Taking jobs', stalledAfter: 30 },
  deliveries: { label: 'Delivering', stalledAfter: 30 },
  measure: { label: 'Measuring', stalledAfter: 120 },
  prune: { label: 'Pruning', stalledAfter: 1800 },
};

export type Loop = keyof typeof LOOPS;

/** For each loop that any worker has reported, the seconds since it last got something done in any of them. */
export function secondsSinceProgress(db: Db): Promise<{ loop: Loop; seconds: number }[]> {
  return db.query(sql`
    SELECT loop, extract(epoch FROM now() - max(progressed_at))::float8 AS seconds FROM worker_progress
    WHERE loop = ANY (${Object.keys(LOOPS)}::text[]) GROUP BY loop`);
}
