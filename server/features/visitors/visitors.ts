import { type Db, raw, type Sql, sql } from '../../platform/database/db.js';

/**
 * A record's `visitor_id` column refers to a row of `visitors`. This expression gives the external id that the API
 * shows, or null once the visitor has been erased.
 */
export const VISITOR_ID =
  'CASE WHEN visitor_id IS NOT NULL THEN (SELECT external_id FROM visitors WHERE visitors.id = visitor_id) END';

/** Follows rows that have a `visitor_id` column in a FROM clause, so that the query can use `PERSON`. */
export const PERSON_JOIN = 'LEFT JOIN visitor_links ON visitor_links.anonymous_id = visitor_id';
/** A number that is the same for all linked ids of one person. It is null for a record without a visitor. */
export const PERSON = 'coalesce(visitor_links.person_id, visitor_id)';

/** A filter names at most this many rows of `visitors` by their ids. */
const MAX_LISTED_ROWS = 1000;

/**
 * A query for the `id` of each row in `visitors` that is the same person as one of the rows that `condition` selects.
 * The ids are in no order, and those of a person who is selected twice are repeated.
 */
export const rowsOfPeople = (condition: Sql): Sql => sql`
  SELECT member.id
  FROM (SELECT coalesce((SELECT person_id FROM visitor_links WHERE anonymous_id = visitors.id), id) AS id
        FROM visitors WHERE ${condition}) AS person,
       LATERAL (SELECT person.id UNION ALL SELECT anonymous_id FROM visitor_links WHERE person_id = person.id) AS member (id)`;

/**
 * The `visitor_id` filter, which matches all linked ids of the person, in every hub that has seen the id. The row ids
 * are looked up first, so that the planner can estimate how selective they are.
 */
export async function ofVisitor(visitorId: string, db: Db): Promise<Sql> {
  const rowsQuery = rowsOfPeople(sql`external_id = ${visitorId}`);
  const rows = await db.query<{ id: string }>(
    sql`SELECT id::text FROM (${rowsQuery}) AS members LIMIT ${raw(String(MAX_LISTED_ROWS + 1))}`,
  );
  return rows.length > MAX_LISTED_ROWS
    ? sql`visitor_id IN (${rowsQuery})`
    : sql`visitor_id = ANY (${rows.map(({ id }) => id)}::bigint[])`;
}
