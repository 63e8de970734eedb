import { type Hidden, unmask } from '../../../codegen/metadata/sensitive.js';
import { sql } from '../../platform/database/db.js';
import { isAdmin, mayRead } from '../../runtime/access/caller.js';
import { ApiError } from '../../runtime/api-error.js';
import type { Handlers } from '../../runtime/handler.js';
import { timeOfFilter } from '../../runtime/input/time.js';
import { hubsOf } from '../../runtime/records/references.js';
import { notFound, read, type Resource } from '../../runtime/records/resource.js';
import { standardHandlers } from '../../runtime/records/standard.js';
import type { Services } from '../../runtime/services.js';
import { ofVisitor, VISITOR_ID } from '../visitors/visitors.js';
import { createSubmit } from './submit.js';
import { totalFromSums } from './total.js';
import type { Event } from './writer.js';

export const events: Resource<'InteractionEvent'> = {
  record: 'InteractionEvent',
  table: 'interaction_events',
  noun: 'interaction event',
  search: 'event_type, view_context',
  hubColumn: 'hub_id',
  appendOnly: true,
  searchesWidget: true,
  total: totalFromSums,
  filters: {
    visitor_id: ofVisitor,
    occurred_since: (time) => sql`occurred_at >= ${timeOfFilter(time)}::timestamptz`,
    occurred_until: (time) => sql`occurred_at < ${timeOfFilter(time)}::timestamptz`,
  },
  computed: {
    metadata: `coalesce((SELECT compact.metadata FROM compact_metadata compact WHERE event_id = id), to_json(metadata))`,
    visitorId: VISITOR_ID,
    context: `coalesce(context, '{}')`,
  },
};

const getSensitiveValues: Handlers['getSensitiveValues'] = async ({
  db,
  caller,
  secrets,
  params: { id },
}) => {
  const [hub] = (await hubsOf(db, events, [id])).values();
  const scope = `hub:${hub?.slug ?? ''}:sensitive`;
  if (!hub || !(isAdmin(caller) || caller.scopes.includes(scope))) {
    throw hub && mayRead(caller, hub.id)
      ? new ApiError('insufficient_scope', `This needs the scope ${scope}.`, { required_scope: scope })
      : notFound(events);
  }
  const { metadata } = await read(db, events, id);
  const [sensitive] = await db.query<{ sealed: string }>(
    sql`SELECT sealed FROM sensitive_values WHERE event_id = ${id}::uuid`,
  );
  if (sensitive) unmask(metadata, JSON.parse(secrets.open('sensitive', sensitive.sealed)) as Hidden);
  return { metadata };
};

type EventHandlers = Pick<
  Handlers,
  `getInteractionEvent${'' | 's'}` | `submitInteractionEvent${'' | 'Batch'}` | 'getSensitiveValues'
>;

export function eventHandlers(services: Services): EventHandlers {
  const submit = createSubmit(services);
  return {
    ...standardHandlers(events),
    getSensitiveValues,

    submitInteractionEvent: (call) =>
      submit(
        call,
        [call.body],
        () => [],
        ([event]) => ({ ...(event as Event), sealed: undefined }),
      ),

    submitInteractionEventBatch: (call) =>
      submit(
        call,
        call.body.events,
        (index) => ['events', index],
        (stored) => ({ data: stored.map(({ id }) => ({ id })) }),
      ),
  };
}
