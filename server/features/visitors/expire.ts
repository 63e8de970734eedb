import { type Db, sql } from '../../platform/database/db.js';
import { sqlStateOf } from '../../platform/database/errors.js';
import { audit } from '../../runtime/audit.js';
import { anyOf } from './erase.js';
import { addNewVisitors, dueVisitors, type ExpiredPeople, expirePeople } from './expire-people.js';

const VISITORS_PER_STEP = 200;
const EVENTS_PER_STEP = 5000;
const DAY_MS = 86_400_000;
const STATEMENT_TIMEOUT = '57014';

/**
 * Takes one bounded step towards erasing the people who were last seen more than `days` before `now`, and the
 * sensitive values that are older than that. Returns whether there may be more to do.
 */
export async function expirePersonalData(db: Db, days: number, now: Date): Promise<boolean> {
  const cutoff = new Date(now.getTime() - days * DAY_MS).toISOString();

  /** Runs `work` in a transaction with its audit entry. It does nothing while another worker is taking a step. */
  const step = (work: (transaction: Db, counts: ExpiredPeople) => Promise<boolean>): Promise<boolean> =>
    db.transaction(async (transaction) => {
      const lock = await transaction.query(sql`SELECT 1 FROM expiry_progress FOR UPDATE SKIP LOCKED`);
      if (lock.length === 0) return false;
      const counts = { people: 0, sensitiveEvents: 0, annotations: 0 };
      const hasMore = await work(transaction, counts);
      if (Object.values(counts).some((count) => count > 0))
        await audit(transaction, {
          actor: 'worker',
          action: 'expirePersonalData',
          resource: '/erasures',
          result: 'success',
          metadata: { days, ...counts },
        });
      return hasMore;
    });

  async function expireVisitors(dueIds: string[]): Promise<boolean> {
    try {
      return await step((transaction, counts) => expirePeople(transaction, dueIds, cutoff, counts));
    } catch (error) {
      if (sqlStateOf(error) !== STATEMENT_TIMEOUT) throw error;
      // These people have too many events for one statement, so each half of them is tried alone.
      if (dueIds.length > 1) {
        await expireVisitors(dueIds.slice(0, dueIds.length >> 1));
        await expireVisitors(dueIds.slice(dueIds.length >> 1));
        return true;
      }
      // This one is tried again in an hour, so that it does not hold up everyone else.
      await db.query(sql`
        UPDATE visitor_checks SET seen_at = ${cutoff}::timestamptz + interval '1 hour' WHERE visitor_id = ${anyOf(dueIds)}`);
      throw error;
    }
  }

  const hasMoreValues = await step((transaction, counts) => deleteOldValues(transaction, cutoff, counts));
  const hasMoreVisitors = await step(addNewVisitors);
  const dueIds = await dueVisitors(db, cutoff, VISITORS_PER_STEP);
  const hasMorePeople = dueIds.length > 0 && (await expireVisitors(dueIds));
  return hasMoreValues || hasMoreVisitors || hasMorePeople;
}

/**
 * Deletes the sensitive values of the next events that were stored before `cutoff`, so each event is looked at once.
 * Returns whether there may be more.
 */
async function deleteOldValues(transaction: Db, cutoff: string, counts: ExpiredPeople): Promise<boolean> {
  // Waiting for a value that an erasure has locked could deadlock. That erasure may still fail, so the position moves
  // only if no value was skipped.
  const [result] = await transaction.query<{ deleted: number; hasMore: boolean }>(sql`
    WITH events AS MATERIALIZED (
      SELECT created_at, id FROM interaction_events
      WHERE (created_at, id) > ((SELECT last_event_created_at FROM expiry_progress), (SELECT last_event_id FROM expiry_progress))
        AND created_at < ${cutoff}::timestamptz
      ORDER BY created_at, id LIMIT ${EVENTS_PER_STEP}
    ), found AS MATERIALIZED (
      SELECT event_id FROM sensitive_values WHERE event_id = ANY (ARRAY(SELECT id FROM events))
    ), deleted AS (
      DELETE FROM sensitive_values WHERE event_id = ANY (ARRAY(
        SELECT event_id FROM sensitive_values WHERE event_id = ANY (ARRAY(TABLE found)) FOR UPDATE SKIP LOCKED))
      RETURNING 1
    ), advanced AS (
      UPDATE expiry_progress SET last_event_created_at = last.created_at, last_event_id = last.id
      FROM (SELECT * FROM events ORDER BY created_at DESC, id DESC LIMIT 1) AS last
      WHERE (SELECT count(*) FROM deleted) = (SELECT count(*) FROM found)
      RETURNING 1
    )
    SELECT (SELECT count(*) FROM deleted)::int AS deleted,
           EXISTS (TABLE advanced) AND (SELECT count(*) FROM events) = ${EVENTS_PER_STEP} AS "hasMore"`);
  counts.sensitiveEvents += result?.deleted ?? 0;
  return result?.hasMore === true;
}
