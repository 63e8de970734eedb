import { type Db, type Sql, sql } from '../../platform/database/db.js';
import { list } from '../../runtime/records/list.js';
import type { RecordName, Resource } from '../../runtime/records/resource.js';

/** A record's column `visitor_id` is the number of a row of `visitors`. This is the id that the API shows, until it is erased. */
export const VISITOR_ID = '(SELECT external_id FROM visitors WHERE visitors.id = visitor_id)';

/** A list that takes `visitor_id`. The numbers are looked up first, so that the planner knows how rare they are. */
export async function listByVisitor<Name extends RecordName>(
  call: Parameters<typeof list>[0] & { query: { visitor_id?: string } },
  resource: Resource<Name>,
): ReturnType<typeof list<Name>> {
  const { visitor_id: visitorId, ...query } = call.query;
  const where =
    visitorId === undefined
      ? undefined
      : sql`visitor_id = ANY (${await numbersOf(call.db, visitorId)}::bigint[])`;
  return list({ ...call, query }, resource, { where });
}

/** One for each hub that knows the visitor, or for that hub. */
export async function numbersOf(db: Db, visitorId: string, hubId: string | null = null): Promise<string[]> {
  const rows = await db.query<{ id: string }>(
    sql`SELECT id::text FROM visitors WHERE external_id = ${visitorId} AND (hub_id = ${hubId}::uuid) IS NOT FALSE`,
  );
  return rows.map(({ id }) => id);
}
