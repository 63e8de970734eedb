import type { Schemas } from '../../../generated/routes.js';
import { coalesce } from '../../platform/coalesce.js';
import { type Database, sql } from '../../platform/database/db.js';
import { isPassingFault } from '../../platform/database/faults.js';
import { AlreadyDone, insertReceipts, type Receipt } from '../../runtime/idempotency/receipts.js';
import { noteTraces } from '../../runtime/outbox.js';
import { visitorsOf } from '../visitors/visitors.js';

/** A record, and its sensitive values if it has any. */
export type Event = Schemas['InteractionEvent'] & { sealed?: string };

/** What one request stores, all or none. */
interface Write {
  events: Event[];
  receipt: Receipt | undefined;
  trace: string | undefined;
}

/** With its events as JSON, without the array's brackets. */
interface Serialised extends Write {
  rows: string;
}

/** From either size on, the rows cost far more than the commit. */
const LARGE_FROM_EVENTS = 100;
const LARGE_FROM_BYTES = 32 * 1024;
/** Bounds a statement to so many bytes or 64 requests, or else to one request. */
const BYTES_A_COMMIT = 2 ** 20;
const weightOf = ({ rows }: Serialised): number => Math.max(rows.length, BYTES_A_COMMIT / 64);

/** Requests that arrive together share one statement and one commit, their idempotency receipts included. */
export function createEventWriter(database: Database): (write: Write) => Promise<void> {
  /** Answers, for each write, whether it was stored. It is not if its receipt's id is taken. */
  async function insert(writes: Serialised[]): Promise<boolean[]> {
    const firstByReceipt = new Map(writes.toReversed().map((write) => [write.receipt?.id, write]));
    const distinct = writes.filter(
      (write) => !write.receipt || firstByReceipt.get(write.receipt.id) === write,
    );
    const rows = `[${distinct.flatMap((write) => write.rows || []).join()}]`;
    const traces = distinct.flatMap(({ events, trace }) =>
      trace ? events.map(({ id }): [string, string] => [id, trace]) : [],
    );
    const claimed = await database.prepared<{ id: string }>(
      'insert-events',
      sql`
        WITH claimed AS (${insertReceipts(distinct.flatMap(({ receipt }) => receipt ?? []))}),
        events AS (
          SELECT * FROM json_to_recordset(${rows}::json) AS event (
            id uuid, "hubId" uuid, "widgetId" uuid, "eventType" text, "viewContext" text, metadata jsonb,
            "occurredAt" timestamptz, "createdAt" timestamptz, "schemaVersion" int, "visitorId" text COLLATE "C",
            sealed text, receipt text, compact json)
          WHERE (receipt IS NULL OR receipt IN (SELECT id FROM claimed)) AND (${noteTraces(traces)}) IS NOT NULL
        ), known AS MATERIALIZED (
          -- Only once the receipts are claimed, so that all writers take their locks in one order.
          ${visitorsOf(distinct.flatMap(({ events }) => events))} WHERE (SELECT count(*) FROM claimed) >= 0
        ), numbered AS MATERIALIZED (
          SELECT events.*, (numbers ->> ("hubId" || "visitorId"))::bigint AS visitor
          FROM events, (SELECT jsonb_object_agg(hub_id || external_id, id) AS numbers FROM known) AS lookup
        ), stored AS (
          INSERT INTO interaction_events (id, hub_id, widget_id, event_type, view_context, metadata, schema_version,
                                          visitor_id, occurred_at, created_at)
          SELECT id, "hubId", "widgetId", "eventType", "viewContext", metadata, "schemaVersion", visitor, "occurredAt", "createdAt"
          FROM numbered
        ), hidden AS (
          INSERT INTO sensitive_values SELECT id, visitor, sealed FROM numbered WHERE sealed IS NOT NULL
        ), compacted AS (
          INSERT INTO compact_metadata SELECT id, compact FROM numbered WHERE compact IS NOT NULL
        )
        SELECT id FROM claimed`,
    );
    const winners = new Set(claimed.map(({ id }) => firstByReceipt.get(id)));
    return writes.map((write) => !write.receipt || winners.has(write));
  }

  async function commit(writes: Serialised[]): Promise<(boolean | Promise<boolean>)[]> {
    try {
      return await insert(writes);
    } catch (error) {
      if (writes.length === 1 || isPassingFault(error)) throw error;
      // Postgres refused a row, which must not fail the requests that happened to travel with it.
      return writes.map(async (write) => (await insert([write])).every(Boolean));
    }
  }

  // Large batches take turns on two connections of their own, so that they use two cores and hold up no single event.
  const lane = (): ((write: Serialised) => Promise<boolean>) =>
    coalesce(commit, { maxWeight: BYTES_A_COMMIT, weightOf });
  const [small, even, odd] = [lane(), lane(), lane()];
  let largeCount = 0;

  return async (write) => {
    const rows = serialise(write);
    const isLarge = write.events.length >= LARGE_FROM_EVENTS || rows.length >= LARGE_FROM_BYTES;
    const store = !isLarge ? small : largeCount++ % 2 ? odd : even;
    if (!(await store({ ...write, rows }))) throw new AlreadyDone();
  };
}

function serialise({ events, receipt }: Write): string {
  const rows = receipt ? events.map((event) => ({ ...event, receipt: receipt.id })) : events;
  const json = JSON.stringify(rows);
  if (!grows(json)) return json.slice(1, -1);
  const withCompact = (row: Event): object =>
    grows(JSON.stringify(row.metadata)) ? { ...row, compact: row.metadata } : row;
  return JSON.stringify(rows.map(withCompact)).slice(1, -1);
}

/** Whether jsonb, which writes every exponent out in digits, would give this back much larger. */
function grows(json: string): boolean {
  let digits = 0;
  for (const [, exponent] of json.matchAll(/e[+-](\d{1,3})[,\]}]/g))
    if ((digits += Number(exponent)) > LARGE_FROM_BYTES) return true;
  return false;
}
