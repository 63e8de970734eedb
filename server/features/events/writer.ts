import type { Schemas } from '../../../generated/routes.js';
import { coalesce } from '../../platform/coalesce.js';
import { type Database, raw, type Sql, sql } from '../../platform/database/db.js';
import { isTransientError, sqlStateOf } from '../../platform/database/errors.js';
import {
  type Allowance,
  type ChargedItem,
  chargeNewItems,
  findRepeatedEvents,
  type Skipped,
} from '../../runtime/access/item-limits.js';
import {
  DuplicateRequest,
  insertIdempotencyRecords,
  type IdempotencyRecord,
} from '../../runtime/idempotency/records.js';
import { setTraceContexts } from '../../runtime/outbox.js';

/** An event to store. `sealed` holds its encrypted sensitive values, if it has any. */
export type Event = Schemas['InteractionEvent'] & { sealed?: string };

/** The data that one request stores. All of it is written in one commit. */
interface Write {
  events: Event[];
  idempotencyRecord?: IdempotencyRecord;
  /** Required with `isCharged`: the limits to charge, and one item for each event. */
  charge?: { allowance: Allowance; items: ChargedItem[] };
  trace?: string;
}

/** A write whose events are serialised in `rows`, as a JSON array without its brackets. */
interface SerialisedWrite extends Write {
  rows: string;
}

/** A write that reaches either size counts as large: inserting its rows costs far more than the commit. */
const LARGE_FROM_EVENTS = 100;
const LARGE_FROM_BYTES = 32 * 1024;
/** One statement holds at most this many bytes and 64 requests. A larger request gets a statement of its own. */
const MAX_BYTES_PER_COMMIT = 2 ** 20;
const weightOf = ({ rows }: SerialisedWrite): number => Math.max(rows.length, MAX_BYTES_PER_COMMIT / 64);

/**
 * The skipped events of a write, or undefined if nothing was stored because its idempotency key was already used.
 */
type Outcome = Skipped[] | undefined;

const NONE_SKIPPED = raw('SELECT 0 AS place WHERE false');

/**
 * Returns a function that stores events. Requests that arrive together share one statement and one commit, which
 * include their idempotency records.
 *
 * With `hasClientIds`, clients have chosen the events' ids, and an event is skipped if its id is already stored. With
 * `isCharged` as well, every write has a `charge`, and an event is also skipped if it exceeds a limit of its key.
 */
export function createEventWriter(
  database: Database,
  { hasClientIds = false, isCharged = false } = {},
): (write: Write) => Promise<Skipped[]> {
  const statementName = `insert${isCharged ? '-charged' : hasClientIds ? '-repeatable' : ''}-events`;

  function findSkipped(writes: Write[]): Sql {
    if (isCharged)
      return chargeNewItems(
        'events',
        writes.flatMap(({ charge }) => charge ?? []),
      );
    return hasClientIds ? findRepeatedEvents(writes.flatMap(({ events }) => events)) : NONE_SKIPPED;
  }

  async function insert(writes: SerialisedWrite[]): Promise<Outcome[]> {
    const firstByIdempotencyId = new Map(
      writes.toReversed().map((write) => [write.idempotencyRecord?.id, write]),
    );
    const distinct = writes.filter(
      (write) => !write.idempotencyRecord || firstByIdempotencyId.get(write.idempotencyRecord.id) === write,
    );
    const rows = `[${distinct.flatMap((write) => write.rows || []).join()}]`;
    const traces = distinct.flatMap(({ events, trace }) =>
      trace ? events.map(({ id }): [string, string] => [id, trace]) : [],
    );
    // Each CTE depends on the previous one, so all writers take their locks in the same order and cannot deadlock:
    // idempotency records, limits, visitors, and then events by id.
    const results = await database.prepared<{ idempotencyId: string | null; skipped: Skipped | null }>(
      statementName,
      sql`
        WITH new_idempotency_records AS (${insertIdempotencyRecords(distinct.flatMap(({ idempotencyRecord }) => idempotencyRecord ?? []))}),
        skipped AS MATERIALIZED (${findSkipped(distinct)}),
        events AS MATERIALIZED (
          SELECT * FROM ROWS FROM (json_to_recordset(${rows}::json) AS (
            id uuid, "hubId" uuid, "widgetId" uuid, "eventType" text, "viewContext" text, metadata jsonb,
            "occurredAt" timestamptz, "createdAt" timestamptz, "schemaVersion" int, "visitorId" text COLLATE "C",
            context jsonb, sealed text, "idempotencyId" text, compact json)) WITH ORDINALITY AS event
          WHERE ("idempotencyId" IS NULL OR "idempotencyId" IN (SELECT id FROM new_idempotency_records)) AND ordinality NOT IN (SELECT place FROM skipped)
            AND (${setTraceContexts(traces)}) IS NOT NULL
          ${raw(hasClientIds ? 'ORDER BY id' : '')}
        ), visitor_rows AS MATERIALIZED (
          SELECT jsonb_object_agg(hub_id || external_id, id) AS row_ids
          FROM (SELECT array_agg("hubId") AS hub_ids, array_agg("visitorId") AS external_ids
                FROM (SELECT DISTINCT "hubId", "visitorId" FROM events WHERE "visitorId" IS NOT NULL) AS pairs) AS visitor_keys,
               visitors_of(hub_ids, external_ids)
        ), events_with_visitor AS NOT MATERIALIZED (
          SELECT *, ((SELECT row_ids FROM visitor_rows) ->> ("hubId" || "visitorId"))::bigint AS visitor FROM events
        ), stored AS (
          INSERT INTO interaction_events (id, hub_id, widget_id, event_type, view_context, metadata, schema_version,
                                          visitor_id, occurred_at, created_at, context)
          SELECT id, "hubId", "widgetId", "eventType", "viewContext", metadata, "schemaVersion", visitor, "occurredAt", "createdAt",
                 nullif(context, '{}')
          FROM events_with_visitor
        ), stored_sensitive_values AS (
          INSERT INTO sensitive_values SELECT id, visitor, sealed FROM events_with_visitor WHERE sealed IS NOT NULL
        ), stored_compact_metadata AS (
          INSERT INTO compact_metadata SELECT id, compact FROM events WHERE compact IS NOT NULL
        )
        SELECT id AS "idempotencyId", NULL::json AS skipped FROM new_idempotency_records UNION ALL SELECT NULL, to_json(skipped) FROM skipped`,
    );
    const storedWrites = new Set(
      results.flatMap(({ idempotencyId }) => (idempotencyId ? firstByIdempotencyId.get(idempotencyId) : [])),
    );
    const allSkipped = results.flatMap(({ skipped }) => skipped ?? []);
    let end = 0;
    return writes.map((write) => {
      if (write.idempotencyRecord) return storedWrites.has(write) ? [] : undefined;
      const start = end;
      end += write.events.length;
      return allSkipped
        .filter(({ place }) => place > start && place <= end)
        .map((skipped) => ({ ...skipped, place: skipped.place - start }));
    });
  }

  async function commit(writes: SerialisedWrite[], triesLeft = 3): Promise<(Outcome | Promise<Outcome>)[]> {
    try {
      return await insert(writes);
    } catch (error) {
      // Another connection has just stored one of the ids. The retry will see that id and skip the event.
      if (hasClientIds && sqlStateOf(error) === '23505' && triesLeft > 0)
        return commit(writes, triesLeft - 1);
      if (writes.length === 1 || isTransientError(error)) throw error;
      // Postgres refused a row. Each write is retried alone, so that only the request with that row fails.
      return writes.map(async (write) => (await commit([write]))[0]);
    }
  }

  // Each queue runs one statement at a time. Large writes alternate between two queues of their own, so that they
  // can use two database cores and do not delay small writes.
  const createQueue = (): ((write: SerialisedWrite) => Promise<Outcome>) =>
    coalesce((writes: SerialisedWrite[]) => commit(writes), { maxWeight: MAX_BYTES_PER_COMMIT, weightOf });
  const [smallQueue, evenQueue, oddQueue] = [createQueue(), createQueue(), createQueue()];
  let largeCount = 0;

  return async (write) => {
    const rows = serialise(write);
    const isLarge = write.events.length >= LARGE_FROM_EVENTS || rows.length >= LARGE_FROM_BYTES;
    const store = !isLarge ? smallQueue : largeCount++ % 2 ? oddQueue : evenQueue;
    const skipped = await store({ ...write, rows });
    if (!skipped) throw new DuplicateRequest();
    return skipped;
  };
}

function serialise({ events, idempotencyRecord }: Write): string {
  const rows = idempotencyRecord
    ? events.map((event) => ({ ...event, idempotencyId: idempotencyRecord.id }))
    : events;
  const json = JSON.stringify(rows);
  if (!expandsInJsonb(json)) return json.slice(1, -1);
  const withCompact = (row: Event): object =>
    expandsInJsonb(JSON.stringify(row.metadata)) ? { ...row, compact: row.metadata } : row;
  return JSON.stringify(rows.map(withCompact)).slice(1, -1);
}

/**
 * Returns whether this JSON would be much larger when read back from jsonb, which writes 1e308 with all its digits.
 */
function expandsInJsonb(json: string): boolean {
  let digits = 0;
  for (const [, exponent] of json.matchAll(/e[+-](\d{1,3})[,\]}]/g))
    if ((digits += Number(exponent)) > LARGE_FROM_BYTES) return true;
  return false;
}
