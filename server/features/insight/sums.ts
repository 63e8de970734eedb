import { type Db, type Sql, sql } from '../../platform/database/db.js';
import { piecesOf } from './spans.js';

/**
 * A query for rows of `hub_id`, `widget_id`, `event_type`, `at` and `count` that add up to the events between the first
 * and the last of `edges`, with no row that spans an edge. `where` may name the first three. Without `byWidget` it
 * must not name the widget, since whole hubs' sums are read.
 */
export async function summedEvents(
  db: Db,
  edges: string[],
  where: Sql,
  owners: { where: Sql; byWidget: boolean },
): Promise<Sql> {
  // It only ever moves back, so an old value is a safe one.
  const [state] = await db.query<{ ms: string }>(
    sql`SELECT (extract(epoch FROM complete_from) * 1000)::float8::text AS ms FROM event_counts_state`,
  );
  const pieces = piecesOf(edges, Number(state?.ms ?? Infinity));
  const [summed, unsummed] = [
    pieces.filter(({ minutes }) => minutes > 0),
    pieces.filter(({ minutes }) => minutes === 0),
  ];
  const table = (rows: object[]): Sql =>
    sql`json_to_recordset(${JSON.stringify(rows)}::text::json) AS piece (minutes smallint, "from" timestamptz, "to" timestamptz)`;
  const ownerRows = owners.byWidget
    ? sql`SELECT id, hub_id, id AS widget_id FROM widgets`
    : sql`SELECT id, id AS hub_id, NULL::uuid AS widget_id FROM hubs`;

  // OFFSET 0 keeps each piece a look-up in an index, whatever the planner thinks of their number.
  return sql`
    SELECT * FROM (
      SELECT hub_id, widget_id, event_type, start AS at, count
      FROM (SELECT * FROM (${ownerRows}) AS owner WHERE ${owners.where}) AS owner, ${table(summed)},
           LATERAL (SELECT * FROM event_counts
                    WHERE owner_id = owner.id AND minutes = piece.minutes AND start >= "from" AND start < "to" OFFSET 0) AS sums
      UNION ALL
      SELECT hub_id, widget_id, event_type, start, count FROM event_count_deltas
      WHERE start <@ (SELECT range_agg(tstzrange("from", "to")) FROM ${table(summed)})
    ) AS sums WHERE ${where}
    UNION ALL
    SELECT events.* FROM ${table(unsummed)},
      LATERAL (SELECT hub_id, widget_id, event_type, occurred_at, 1 FROM interaction_events
               WHERE occurred_at >= "from" AND occurred_at < "to" OFFSET 0) AS events
    WHERE ${where}`;
}
