import type { Routes, Schemas } from '../../../generated/routes.js';
import { type Db, join, raw, type Sql, sql } from '../../platform/database/db.js';
import { type ApiError, excerpt, invalid, refusal } from '../../runtime/api-error.js';
import type { Call } from '../../runtime/handler.js';
import { nearMiss } from '../../runtime/input/suggest.js';
import { matching } from '../../runtime/records/filters.js';
import type { Resource } from '../../runtime/records/resource.js';
import { PERSON, PERSON_JOIN } from '../visitors/visitors.js';
import { INTERVAL_MS, intervalStarts, startOf } from './calendar.js';
import { summedEvents } from './sums.js';
import type { ZoneLookup } from './zones.js';

type CountCall = Call<'getInteractionEventCounts' | 'getAnnotationCounts'>;
type Query = Partial<Routes['getInteractionEventCounts']['query']>;

/** Describes how one kind of record is counted. */
export interface Countable {
  resource: Omit<Resource, 'computed'>;
  timeColumn: string;
  /** The names of the filters that set the start and the end of the range on `timeColumn`. */
  range: readonly ['since' | 'occurred_since', 'until' | 'occurred_until'];
  groups: string[];
  /** The filters and groups that can be served from the sums in `event_counts`. */
  summedBy?: string[];
}

const MAX_ROWS = 10_000;
const QUARTER_MS = 900_000;
const FIRST_DAY_MS = Date.parse('0001-01-01T00:00:00Z');
/** Longer metadata values are cut to this length before they are grouped. */
const MAX_GROUP_CHARACTERS = 500;

const tooMany = (what: string): ApiError =>
  refusal(
    invalid(
      ['request'],
      `would give more than 10,000 ${what}; use a shorter time range, a longer interval, more filters or fewer groups`,
    ),
  );

export async function countRecords(
  call: CountCall,
  countable: Countable,
  zoneOf: ZoneLookup,
): Promise<Schemas['Counts']> {
  const { db, now, requestId } = call;
  const { resource, timeColumn, range, summedBy = [] } = countable;
  const {
    interval,
    time_zone = 'UTC',
    group_by: groupBy = [],
    visitors = false,
    ...parameters
  } = call.query as Query;
  const groups = groupBy.map((name) => groupOf(name, countable.groups));
  const zone = await zoneOf(db, time_zone);
  for (const name of ['since', 'until', 'occurred_since', 'occurred_until'] as const)
    if (parameters[name]) parameters[name] = await startOf(parameters[name], zone);

  // By default the range ends when the current quarter hour does, to include events from clients with a fast clock.
  const { [range[0]]: requestedSince, [range[1]]: requestedUntil, ...filters } = parameters;
  const endMs = requestedUntil ? Date.parse(requestedUntil) : now.getTime();
  const until = requestedUntil ?? new Date((Math.floor(endMs / QUARTER_MS) + 1) * QUARTER_MS).toISOString();
  const since =
    requestedSince ?? new Date(Math.max(endMs - 30 * INTERVAL_MS.day, FIRST_DAY_MS)).toISOString();
  const isEmpty = since.replace('Z', '').padEnd(26, '0') >= until.replace('Z', '').padEnd(26, '0');
  if (interval && (Date.parse(until) - Date.parse(since)) / INTERVAL_MS[interval] > MAX_ROWS)
    throw tooMany('intervals');
  const starts = !interval ? [since] : isEmpty ? [] : await intervalStarts(interval, zone, since, until);
  const boundaries = [since, ...starts.slice(1), until];

  const where = await matching(call, resource, filters);
  const names = [...Object.keys(filters), ...groupBy];
  const isSummed = !visitors && summedBy.length > 0 && names.every((name) => summedBy.includes(name));
  const { hub_id, widget_id } = filters as Query;
  const ownerFilters = { ...(hub_id && { hub_id }), ...(widget_id && { widget_id }) } as Query;
  const source = isSummed
    ? await summedEvents(db, isEmpty ? [] : boundaries, where, {
        where: await matching(call, resource, ownerFilters),
        byWidget: names.includes('widget_id'),
      })
    : sql`SELECT *, ${raw(timeColumn)} AS at, 1 AS count FROM ${raw(resource.table)}
          WHERE ${where} AND ${raw(timeColumn)} >= ${since}::timestamptz AND ${raw(timeColumn)} < ${until}::timestamptz`;
  const rows = await sumByInterval(db, source, boundaries, groups, visitors);
  if (Math.max(rows.length, starts.length) > MAX_ROWS) throw tooMany('rows');

  const rowsByInterval = new Map(rows.map((row) => [row.intervalIndex, row]));
  const filled =
    groups.length > 0
      ? rows
      : starts.map(
          (_, intervalIndex) =>
            rowsByInterval.get(intervalIndex) ?? { intervalIndex, values: [], count: 0, visitors: 0 },
        );
  return {
    data: filled.map(({ intervalIndex, values, count, visitors: distinct }) => ({
      start: starts[intervalIndex] ?? since,
      group: Object.fromEntries(groupBy.map((name, index) => [name, values[index]])),
      count,
      ...(visitors && { visitors: distinct }),
    })),
    meta: {
      since,
      until,
      interval: interval ?? null,
      time_zone,
      total: rows.reduce((sum, { count }) => sum + count, 0),
      request_id: requestId,
    },
  };
}

interface Row {
  /** The zero-based index of the row's interval. */
  intervalIndex: number;
  values: unknown[];
  count: number;
  visitors: number;
}

/**
 * Sums the rows of `source`, which has the columns `at` and `count`, by interval and group. It returns up to
 * `MAX_ROWS + 1` rows, so that the caller can detect a result that is too large.
 */
export function sumByInterval(
  db: Db,
  source: Sql,
  boundaries: string[],
  groups: Sql[],
  visitors = false,
): Promise<Row[]> {
  const names = groups.map((_, index) => `group_${index}`).join();
  const columns = [
    // Without the subquery, Postgres would parse every boundary again for each row.
    sql`width_bucket(at, (SELECT ${boundaries.slice(1, -1)}::text[]::timestamptz[])) AS "intervalIndex"`,
    ...groups.map((group, index) => sql`${group} AS ${raw(`group_${index}`)}`),
  ];
  return db.query(sql`
    SELECT "intervalIndex", json_build_array(${raw(names)}) AS "values", sum(count)::float8 AS count,
           ${raw(visitors ? `count(DISTINCT ${PERSON})` : '0')}::float8 AS visitors
    FROM (SELECT ${join(columns)}, count ${raw(visitors ? ', visitor_id' : '')} FROM (${source}) AS source) AS bucketed
         ${raw(visitors ? PERSON_JOIN : '')}
    GROUP BY "intervalIndex" ${raw(names && `, ${names}`)} ORDER BY "intervalIndex", 3 DESC ${raw(names && `, ${names}`)} LIMIT ${raw(String(MAX_ROWS + 1))}`);
}

/**
 * Returns the SQL for a `group_by` name. `metadata.a.b` means the key `a.b` if it exists, and otherwise `b` within
 * `a`.
 */
function groupOf(name: string, columns: string[]): Sql {
  if (columns.includes(name)) return raw(name);
  const [, key] = /^metadata\.([^]+)$/.exec(name) ?? [];
  if (key === undefined) {
    const suggestion = nearMiss(name, columns);
    const message = `has ${JSON.stringify(excerpt(name))}, but accepts only ${columns.join(', ')} or metadata.<key>`;
    throw refusal({ ...invalid(['group_by'], message), extras: { suggestion } });
  }
  const value = sql`coalesce(metadata::jsonb -> ${key}::text, metadata::jsonb #> ${key.split('.')}::text[], 'null')`;
  return sql`CASE WHEN length(${value} #>> '{}') > ${raw(String(MAX_GROUP_CHARACTERS))}
                  THEN to_jsonb(left(${value} #>> '{}', ${raw(String(MAX_GROUP_CHARACTERS))})) ELSE ${value} END`;
}
