import type { Schemas } from '../../../generated/routes.js';
import { coalesce } from '../../coalesce.js';
import { type Database, sql } from '../../database/db.js';
import { isPassingFault } from '../../database/faults.js';
import { noteTraceparents } from '../feed/outbox.js';
import { AlreadyDone, insertReceipts, type Receipt } from '../idempotency/receipts.js';

/** What one request stores, all or none. */
interface Write {
  events: Schemas['InteractionEvent'][];
  receipt: Receipt | undefined;
  traceparent: string | undefined;
}

/** Bounds a statement: a request may bring 5 MiB. */
const MAX_REQUESTS_A_COMMIT = 64;
/** From this size on, the rows cost far more than the commit. */
const LARGE_FROM_EVENTS = 100;

/** Requests that arrive together share one statement and one commit, their idempotency receipts included. */
export function createEventWriter(database: Database): (write: Write) => Promise<void> {
  /** Answers, for each write, whether it was stored. It is not if its receipt's id is taken. */
  async function insert(writes: Write[]): Promise<boolean[]> {
    const firstByReceipt = new Map(writes.toReversed().map((write) => [write.receipt?.id, write]));
    const distinct = writes.filter(
      (write) => !write.receipt || firstByReceipt.get(write.receipt.id) === write,
    );
    const rows = distinct.flatMap(({ events, receipt }) =>
      receipt ? events.map((event) => ({ ...event, receipt: receipt.id })) : events,
    );
    const traces = distinct.flatMap(({ events, traceparent }) =>
      traceparent ? events.map(({ id }): [string, string] => [id, traceparent]) : [],
    );
    const claimed = await database.prepared<{ id: string }>(
      'insert-events',
      sql`
        WITH claimed AS (${insertReceipts(distinct.flatMap(({ receipt }) => receipt ?? []))}),
        stored AS (
          INSERT INTO interaction_events (id, hub_id, widget_id, event_type, view_context, metadata, occurred_at, created_at)
          SELECT id, "hubId", "widgetId", "eventType", "viewContext", metadata, "occurredAt", "createdAt"
          FROM json_to_recordset(${JSON.stringify(rows)}::json) AS event (
            id uuid, "hubId" uuid, "widgetId" uuid, "eventType" text, "viewContext" text, metadata jsonb,
            "occurredAt" timestamptz, "createdAt" timestamptz, receipt text)
          WHERE (receipt IS NULL OR receipt IN (SELECT id FROM claimed)) AND (${noteTraceparents(traces)}) IS NOT NULL
        )
        SELECT id FROM claimed`,
    );
    const winners = new Set(claimed.map(({ id }) => firstByReceipt.get(id)));
    return writes.map((write) => !write.receipt || winners.has(write));
  }

  async function commit(writes: Write[]): Promise<(boolean | Promise<boolean>)[]> {
    try {
      return await insert(writes);
    } catch (error) {
      if (writes.length === 1 || isPassingFault(error)) throw error;
      // Postgres refused a row, which must not fail the requests that happened to travel with it.
      return writes.map(async (write) => (await insert([write])).every(Boolean));
    }
  }

  // Large batches take turns on two connections of their own, so that they use two cores and hold up no single event.
  const lane = (): ((write: Write) => Promise<boolean>) => coalesce(commit, MAX_REQUESTS_A_COMMIT);
  const [small, even, odd] = [lane(), lane(), lane()];
  let largeCount = 0;

  return async (write) => {
    const store = write.events.length < LARGE_FROM_EVENTS ? small : largeCount++ % 2 ? odd : even;
    if (!(await store(write))) throw new AlreadyDone();
  };
}
