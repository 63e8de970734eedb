import { type Db, type Sql, sql } from '../../platform/database/db.js';
import { invalid, refusal } from '../../runtime/api-error.js';
import { nearMiss } from '../../runtime/input/suggest.js';
import { boundOf, isPlainDate } from '../../runtime/input/time.js';

export const INTERVAL_MS = {
  hour: 3_600_000,
  day: 86_400_000,
  week: 7 * 86_400_000,
  month: 30.44 * 86_400_000,
};
export type Interval = keyof typeof INTERVAL_MS;

/** Postgres takes these names for abbreviations, which have no summer time. */
const AMBIGUOUS: Record<string, string | undefined> = {
  CET: 'Europe/Brussels',
  MET: 'Europe/Brussels',
  EET: 'Europe/Athens',
  WET: 'Europe/Lisbon',
};

/** Gives the name by which Postgres knows a zone. It would also take `UTC+3`, and read it as three hours behind. */
export function createZoneLookup(db: Db): (name: string) => Promise<string> {
  let known: Map<string, string> | undefined;
  return async (name) => {
    if (name === 'UTC') return name;
    known ??= new Map(
      (await db.query<{ name: string }>(sql`SELECT name FROM pg_timezone_names`)).map((zone) => [
        zone.name.toLowerCase(),
        zone.name,
      ]),
    );
    // In a query, the + of Etc/GMT+3 arrives as a space.
    const zone = known.get(name.toLowerCase().replace(/ (?=\d)/, '+'));
    if (zone) return AMBIGUOUS[zone] ?? zone;
    const suggestion = nearMiss(name, known.values());
    const example = suggestion ? `; did you mean ${suggestion}?` : ', such as Europe/Berlin';
    throw refusal({
      ...invalid(['time_zone'], `must be an IANA time zone${example}`),
      extras: { suggestion },
    });
  };
}

/** The time that a filter stands for. A plain date begins in the zone. */
export async function startOf(db: Db, text: string, zone: string): Promise<string> {
  if (zone === 'UTC' || !isPlainDate(text)) return boundOf(text);
  const [{ time } = { time: '' }] = await db.query<{ time: string }>(
    sql`SELECT iso_time(greatest(${firstInstant(sql`${text}::timestamp`, zone)}, '0001-01-01 00:00:00+00')) AS time`,
  );
  return time;
}

/** Where clocks go back over midnight, Postgres gives the second one. */
const firstInstant = (midnight: Sql, zone: string): Sql => sql`
  (SELECT CASE WHEN (later - interval '1 hour') AT TIME ZONE ${zone} = ${midnight} THEN later - interval '1 hour' ELSE later END
   FROM (SELECT ${midnight} AT TIME ZONE ${zone} AS later) AS instants)`;

/** The starts of the intervals that a range touches, oldest first. The first may lie before the range. */
export async function intervalStarts(
  db: Db,
  interval: Interval,
  zone: string,
  since: string,
  until: string,
): Promise<string[]> {
  const [from, to] = [sql`${since}::timestamptz`, sql`${until}::timestamptz`];
  // An hour is told by the clock's offset as well, so that one which comes twice is two. One may also be cut short.
  const starts =
    interval === 'hour'
      ? sql`SELECT CASE WHEN hour > min(quarter) - interval '15 minutes' THEN hour ELSE min(quarter) END AS start
            FROM generate_series(quarter_of(${from}) - interval '2 hours', ${to} + interval '15 minutes', '15 minutes') AS quarter,
                 date_trunc('hour', quarter, ${zone}) AS hour
            GROUP BY hour`
      : sql`SELECT DISTINCT ${firstInstant(sql`midnight`, zone)} AS start
            FROM generate_series(date_trunc(${interval}, ${from} AT TIME ZONE ${zone}), (${to} AT TIME ZONE ${zone}) + interval '1 day', ${`1 ${interval}`}::interval) AS midnight`;
  const rows = await db.query<{ start: string }>(sql`
    SELECT iso_time(greatest(start, '0001-01-01 00:00:00+00')) AS start
    FROM (SELECT start, lead(start, 1, 'infinity') OVER (ORDER BY start) AS next FROM (${starts}) AS starts) AS intervals
    WHERE next > ${from} AND start < ${to} ORDER BY intervals.start`);
  return rows.map(({ start }) => start);
}
