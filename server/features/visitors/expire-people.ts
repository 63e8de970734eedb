import { type Db, sql } from '../../platform/database/db.js';
import { anyOf, BATCH_SIZE, deleteLockedRows, eraseBatch, type ErasedCounts, lockFreeRows } from './erase.js';

const NEW_VISITORS_PER_STEP = 10_000;

export interface ExpiredPeople extends ErasedCounts {
  people: number;
}

/** A person's own row in `visitors`, and up to `BATCH_SIZE` of the rows that are linked to it. */
interface Person {
  id: string;
  linkedIds: string[];
}

/** Adds the next new visitors to `visitor_checks`, where they are due at once. Returns whether there may be more. */
export async function addNewVisitors(transaction: Db): Promise<boolean> {
  const [step] = await transaction.query<{ count: number }>(sql`
    WITH new_visitors AS (
      SELECT id FROM visitors WHERE id > (SELECT last_visitor_id FROM expiry_progress)
      ORDER BY id LIMIT ${NEW_VISITORS_PER_STEP}
    ), added AS (
      INSERT INTO visitor_checks (visitor_id) TABLE new_visitors ON CONFLICT DO NOTHING
    ), advanced AS (
      UPDATE expiry_progress SET last_visitor_id = (SELECT max(id) FROM new_visitors) WHERE EXISTS (TABLE new_visitors)
    )
    SELECT count(*)::int AS count FROM new_visitors`);
  if (step?.count === NEW_VISITORS_PER_STEP) return true;
  const rewound = await transaction.query(sql`
    UPDATE expiry_progress
    SET last_visitor_id = earlier_visitor_ids[1], earlier_visitor_ids = ARRAY[earlier_visitor_ids[2], last_visitor_id],
        rewound_at = now()
    WHERE rewound_at < now() - interval '1 hour' RETURNING 1`);
  return rewound.length > 0;
}

/** Returns up to `limit` visitors who, as far as the worker knows, have not been seen since `cutoff`. */
export async function dueVisitors(db: Db, cutoff: string, limit: number): Promise<string[]> {
  const rows = await db.query<{ id: string }>(sql`
    SELECT visitor_id::text AS id FROM visitor_checks WHERE seen_at < ${cutoff}::timestamptz ORDER BY seen_at LIMIT ${limit}`);
  return rows.map(({ id }) => id);
}

/**
 * Erases those of the due visitors' people who have not been seen since `cutoff`, and notes when the others were seen.
 * A person with more than one batch of records or ids stays due, and the next step continues with them. Returns
 * whether anything changed.
 */
export async function expirePeople(
  transaction: Db,
  dueIds: string[],
  cutoff: string,
  counts: ExpiredPeople,
): Promise<boolean> {
  const people = await peopleOf(transaction, dueIds);
  // This first look takes no locks, so that it does not delay the events of active people.
  const unseen = await keepUnseen(transaction, people, cutoff);
  const locked = await lockFreeRows(transaction, unseen.flatMap(rowIdsOf));
  // A row that is locked by someone else belongs to a person who is returning right now, or who is being erased.
  const free = unseen.filter((person) => rowIdsOf(person).every((id) => locked.has(id)));
  // The second look sees every record and link that was stored before the locks were taken.
  const expired = await keepUnseen(transaction, free, cutoff);

  if (expired.length > 0 && !(await eraseBatch(transaction, expired.flatMap(rowIdsOf), counts))) {
    const isComplete = ({ linkedIds }: Person): boolean => linkedIds.length < BATCH_SIZE;
    const rowIds = expired.flatMap((person) => (isComplete(person) ? rowIdsOf(person) : person.linkedIds));
    await deleteLockedRows(transaction, rowIds, counts);
    counts.people += expired.filter(isComplete).length;
  }
  const removed = await transaction.query(sql`
    DELETE FROM visitor_checks
    WHERE visitor_id = ${anyOf([...dueIds, ...expired.flatMap(rowIdsOf)])}
      AND NOT EXISTS (SELECT FROM visitors WHERE id = visitor_id)
    RETURNING 1`);
  return unseen.length < people.length || free.length > 0 || removed.length > 0;
}

const rowIdsOf = ({ id, linkedIds }: Person): string[] => [id, ...linkedIds];

/** Returns the people that the rows belong to. It stops after the person with whom they reach `BATCH_SIZE` rows. */
function peopleOf(db: Db, rowIds: string[]): Promise<Person[]> {
  return db.query<Person>(sql`
    SELECT id::text, linked_ids AS "linkedIds" FROM (
      SELECT *, sum(1 + cardinality(linked_ids)) OVER (ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS rows_before
      FROM (SELECT DISTINCT coalesce((SELECT person_id FROM visitor_links WHERE anonymous_id = visitors.id), id) AS id
            FROM visitors WHERE id = ${anyOf(rowIds)}) AS person,
           LATERAL (SELECT ARRAY(SELECT anonymous_id::text FROM visitor_links WHERE person_id = person.id
                                 LIMIT ${BATCH_SIZE}) AS linked_ids OFFSET 0) AS links
    ) AS people
    WHERE coalesce(rows_before, 0) < ${BATCH_SIZE}`);
}

/** Returns the people who have not been seen since `cutoff`. The others are no longer due afterwards. */
async function keepUnseen(transaction: Db, people: Person[], cutoff: string): Promise<Person[]> {
  if (people.length === 0) return [];
  const seen = await transaction.query<{ id: string }>(sql`
    WITH seen AS MATERIALIZED (
      SELECT id, seen_at
      FROM unnest(${people.map(({ id }) => id)}::bigint[]) AS id, person_seen_since(id, ${cutoff}::timestamptz) AS seen_at
      WHERE seen_at IS NOT NULL
    ), noted AS (
      INSERT INTO visitor_checks (visitor_id, seen_at)
      SELECT member.id, max(seen_at)
      FROM seen, LATERAL (SELECT seen.id UNION ALL SELECT anonymous_id FROM visitor_links WHERE person_id = seen.id) AS member (id)
      GROUP BY member.id
      ON CONFLICT (visitor_id) DO UPDATE SET seen_at = excluded.seen_at
    )
    SELECT id::text FROM seen`);
  const seenIds = new Set(seen.map(({ id }) => id));
  return people.filter(({ id }) => !seenIds.has(id));
}
