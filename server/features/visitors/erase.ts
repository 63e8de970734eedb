import { type Db, type Sql, sql } from '../../platform/database/db.js';

/** One step erases at most this many sensitive values and annotations, and deletes at most this many ids. */
export const BATCH_SIZE = 2000;

export interface ErasedCounts {
  sensitiveEvents: number;
  annotations: number;
}

export const anyOf = (rowIds: string[]): Sql => sql`ANY (${rowIds}::bigint[])`;

/**
 * Locks rows of `visitors` against writers and links, and returns the ids of those that it locked. It never waits.
 * A writer locks many rows in no order, so a transaction that held one row and waited for another could deadlock.
 */
export async function lockFreeRows(transaction: Db, rowIds: string[]): Promise<Set<string>> {
  const rows = await transaction.query<{ id: string }>(
    sql`SELECT id::text FROM visitors WHERE id = ${anyOf(rowIds)} FOR UPDATE SKIP LOCKED`,
  );
  return new Set(rows.map(({ id }) => id));
}

/**
 * Erases one batch of the records of some rows of `visitors`, adds its size to `counts`, and returns whether there may
 * be more to erase.
 */
export async function eraseBatch(db: Db, rowIds: string[], counts: ErasedCounts): Promise<boolean> {
  // The order is that of the indexes, and it keeps two erasures of one person from waiting for each other.
  const [batch] = await db.query<ErasedCounts>(sql`
    WITH deleted_values AS (
      DELETE FROM sensitive_values WHERE event_id = ANY (ARRAY(
        SELECT event_id FROM sensitive_values WHERE visitor_id = ${anyOf(rowIds)}
        ORDER BY visitor_id LIMIT ${BATCH_SIZE} FOR UPDATE))
      RETURNING 1
    ), erased_annotations AS (
      UPDATE annotations SET body = '[erased]', metadata = '{}', visitor_id = NULL WHERE id = ANY (ARRAY(
        SELECT id FROM annotations WHERE visitor_id = ${anyOf(rowIds)}
        ORDER BY visitor_id, created_at, id LIMIT ${BATCH_SIZE} FOR NO KEY UPDATE))
      RETURNING 1
    )
    SELECT (SELECT count(*) FROM deleted_values)::int AS "sensitiveEvents", (SELECT count(*) FROM erased_annotations)::int AS annotations`);
  const { sensitiveEvents, annotations } = batch as ErasedCounts;
  counts.sensitiveEvents += sensitiveEvents;
  counts.annotations += annotations;
  return Math.max(sensitiveEvents, annotations) === BATCH_SIZE;
}

/**
 * Deletes locked rows of `visitors` with their links. It first erases what writers have stored since the last batch.
 */
export async function deleteLockedRows(
  transaction: Db,
  rowIds: string[],
  counts: ErasedCounts,
): Promise<void> {
  while (await eraseBatch(transaction, rowIds, counts));
  await transaction.query(sql`DELETE FROM visitors WHERE id = ${anyOf(rowIds)}`);
}
