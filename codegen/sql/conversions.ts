/**
 * Functions that turn a JSON value into a column's type, or into NULL if it does not fit. Each tests the value
 * before it casts. Postgres 15 has no `pg_input_is_valid`, and catching errors would rule out parallel plans.
 */

export type SqlType = 'text' | 'bigint' | 'numeric' | 'boolean' | 'uuid' | 'date' | 'timestamptz' | 'jsonb';

/** Matches exactly the days that exist in the years 1 to 9999. */
const DATE = `(?!0000)(?:${[
  '[0-9]{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|1[0-9]|2[0-8])',
  '[0-9]{4}-(?:0[13-9]|1[0-2])-(?:29|30)',
  '[0-9]{4}-(?:0[13578]|1[02])-31',
  '(?:[0-9]{2}(?:0[48]|[2468][048]|[13579][26])|(?:[02468][048]|[13579][26])00)-02-29',
].join('|')})`;
const HOUR = '(?:[01][0-9]|2[0-3])';
const TIME = `${HOUR}:[0-5][0-9]:(?:[0-5][0-9]|60)(?:[.][0-9]+)?`;
const OFFSET = `(?:[Zz]|[+-]${HOUR}(?::?[0-5][0-9])?)`;
/** The hub's format `uuid` also accepts the prefix `urn:uuid:`. */
const UUID = '(?:[Uu][Rr][Nn]:[Uu][Uu][Ii][Dd]:)?[0-9A-Fa-f]{8}(?:-[0-9A-Fa-f]{4}){3}-[0-9A-Fa-f]{12}';

/** The text of a value of another JSON type matches none of the patterns. */
const TEXT = "(value #>> '{}')";
const DAY = `make_date(substr(${TEXT}, 1, 4)::int, substr(${TEXT}, 6, 2)::int, substr(${TEXT}, 9, 2)::int)`;
const AFTER_SECONDS = `substr(${TEXT}, 20)`;
const ZONE = `replace(ltrim(${AFTER_SECONDS}, '.0123456789Zz'), ':', '')`;

const BODIES: Record<SqlType, string> = {
  text: `CASE WHEN jsonb_typeof(value) = 'string' THEN ${TEXT} END`,
  bigint: `CASE WHEN jsonb_typeof(value) <> 'number' THEN NULL
    WHEN value::numeric = trunc(value::numeric)
      AND value::numeric BETWEEN -9223372036854775808 AND 9223372036854775807 THEN value::bigint END`,
  numeric: "CASE WHEN jsonb_typeof(value) = 'number' THEN value::numeric END",
  boolean: "CASE WHEN jsonb_typeof(value) = 'boolean' THEN value::boolean END",
  uuid: `CASE WHEN ${TEXT} ~ '^${UUID}$' THEN right(${TEXT}, 36)::uuid END`,
  date: `CASE WHEN ${TEXT} ~ '^${DATE}$' THEN ${DAY} END`,
  // A cast would fail for an offset beyond 15:59, a long fraction or a fraction of a leap second, which are all valid.
  timestamptz: `CASE WHEN ${TEXT} ~ '^${DATE}[Tt[:space:]]${TIME}${OFFSET}$' THEN (
      ${DAY}
      + make_interval(hours => substr(${TEXT}, 12, 2)::int, mins => substr(${TEXT}, 15, 2)::int,
          secs => rtrim(split_part(replace(substr(${TEXT}, 18, 9), '-', '+'), '+', 1), 'Zz')::float8)
      - CASE WHEN ${ZONE} = '' THEN interval '0' ELSE make_interval(
          hours => left(${ZONE}, 3)::int, mins => (left(${ZONE}, 1) || '0' || substr(${ZONE}, 4))::int) END
    ) AT TIME ZONE 'UTC' END`,
  jsonb: 'CASE WHEN jsonb_typeof(value) = ANY (json_types) THEN value END',
};

export interface SqlFunction {
  /** The qualified name and the parameters. */
  signature: string;
  definition: string;
}

/** In this and the following function, `schema` is already quoted. */
export const conversionFunctions = (schema: string): SqlFunction[] =>
  Object.entries(BODIES).map(([type, body]) => ({
    signature: `${schema}.ihf_to_${type}(value jsonb${type === 'jsonb' ? ', json_types text[]' : ''})`,
    definition: `RETURNS ${type} LANGUAGE sql IMMUTABLE PARALLEL SAFE\n  RETURN ${body}`,
  }));

/** A `jsonb` column keeps only values of the given JSON types. */
export const conversion = (schema: string, type: SqlType, value: string, jsonTypes: string[]): string =>
  `${schema}.ihf_to_${type}(${value}${type === 'jsonb' ? `, '{${jsonTypes.join()}}'::text[]` : ''})`;
