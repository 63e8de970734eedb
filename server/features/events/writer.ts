import type { Schemas } from '../../../generated/routes.js';
import { coalesce } from '../../coalesce.js';
import { type Database, sql } from '../../database/db.js';
import { isPassingFault } from '../../database/faults.js';

type Event = Schemas['InteractionEvent'];

/** Bounds a statement: a request may bring 5 MiB. */
const MAX_REQUESTS_A_COMMIT = 64;

/** Stores a request's events, all or none. Requests that arrive together share one statement and one commit. */
export function createEventWriter(database: Database): (events: Event[]) => Promise<unknown> {
  const insert = (events: Event[]): Promise<unknown> =>
    database.prepared(
      'insert-events',
      sql`
        INSERT INTO interaction_events (id, hub_id, widget_id, event_type, view_context, metadata, occurred_at, created_at)
        SELECT * FROM json_to_recordset(${JSON.stringify(events)}::json) AS event (
          id uuid, "hubId" uuid, "widgetId" uuid, "eventType" text, "viewContext" text, metadata jsonb,
          "occurredAt" timestamptz, "createdAt" timestamptz)`,
    );

  return coalesce<Event[], unknown>(async (requests) => {
    try {
      await insert(requests.flat());
      return requests;
    } catch (error) {
      if (requests.length === 1 || isPassingFault(error)) throw error;
      // Postgres refused a row, which must not fail the requests that happened to travel with it.
      return requests.map(insert);
    }
  }, MAX_REQUESTS_A_COMMIT);
}
