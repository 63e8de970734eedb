import { type Db, sql } from '../../platform/database/db.js';
import { ApiError } from '../../runtime/api-error.js';
import { read } from '../../runtime/records/resource.js';
import { deployments } from '../deployments/handlers.js';
import { impactOf } from './impact.js';

/** The waits double from 10 s, so the last is after some four months. */
const MAX_TRIES = 20;

/**
 * Records the verdict of one deployment whose window has closed, and answers whether there was one to measure. The try
 * is noted first, so one that fails or has no data holds up no other, and no two workers take the same.
 */
export async function measureNext(db: Db, now: Date): Promise<boolean> {
  const [due] = await db.query<{ id: string }>(sql`
    INSERT INTO measurement_tries AS earlier
    SELECT deployment.id, 1, ${now}::timestamptz + interval '10 seconds'
    FROM requirement_candidates candidate
    JOIN decision_records decision ON requirement_candidate_id = candidate.id
    JOIN deployment_records deployment ON decision_record_id = decision.id
    WHERE metric IS NOT NULL AND deployed_at + (metric ->> 'windowDays')::int * interval '24 hours' <= ${now}::timestamptz
      AND NOT EXISTS (SELECT FROM outcome_signals WHERE deployment_record_id = deployment.id AND source = 'measured')
      AND NOT EXISTS (SELECT FROM measurement_tries WHERE deployment_record_id = deployment.id
                                                      AND (next_at > ${now}::timestamptz OR tries >= ${MAX_TRIES}::int))
    LIMIT 1
    ON CONFLICT (deployment_record_id) DO UPDATE
      SET tries = earlier.tries + 1, next_at = ${now}::timestamptz + 2 ^ earlier.tries * interval '10 seconds'
      WHERE earlier.next_at <= ${now}::timestamptz
    RETURNING deployment_record_id AS id`);
  if (due) await recordVerdict(db, due.id, now);
  return due !== undefined;
}

/** Does nothing without a verdict, or if one is recorded already. */
export async function recordVerdict(db: Db, id: string, now: Date): Promise<void> {
  const deployment = await read(db, deployments, id);
  const impact = await impactOf(db, deployment, now).catch((error: unknown) => {
    if (!(error instanceof ApiError)) throw error;
  });
  if (impact && impact.verdict !== 'no_data' && impact.verdict !== 'too_early') {
    const data = {
      hubId: deployment.hubId,
      deploymentRecordId: id,
      signalType: impact.verdict,
      value: impact.change,
      source: 'measured',
    };
    await db.prisma.outcomeSignal.createMany({ data, skipDuplicates: true });
  }
}
