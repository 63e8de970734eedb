import type { Handlers } from '../../runtime/handler.js';
import type { Resource } from '../../runtime/records/resource.js';
import { standardHandlers } from '../../runtime/records/standard.js';
import type { Services } from '../../runtime/services.js';
import { createHubLookup } from './hub-lookup.js';
import { prepareEvents } from './prepare.js';
import { createEventWriter } from './writer.js';

export const events: Resource<'InteractionEvent'> = {
  record: 'InteractionEvent',
  table: 'interaction_events',
  noun: 'interaction event',
  search: 'event_type, view_context',
  hubColumn: 'hub_id',
  appendOnly: true,
  computed: {
    metadata: `coalesce((SELECT compact.metadata FROM compact_metadata compact WHERE event_id = id), to_json(metadata))`,
  },
};

type EventHandlers = Pick<Handlers, Extract<keyof Handlers, `${string}InteractionEvent${string}`>>;

export function eventHandlers({ database }: Services): EventHandlers {
  const lookUpHubs = createHubLookup(database);
  const write = createEventWriter(database);

  return {
    ...standardHandlers(events),

    async submitInteractionEvent(call) {
      const prepared = await prepareEvents(call, [call.body], lookUpHubs, () => []);
      const reply = prepared[0] as (typeof prepared)[number];
      await write({ events: prepared, receipt: call.makeReceipt?.(reply), trace: call.trace });
      return reply;
    },

    async submitInteractionEventBatch(call) {
      const prepared = await prepareEvents(call, call.body.events, lookUpHubs, (index) => ['events', index]);
      const reply = { data: prepared.map(({ id }) => ({ id })) };
      await write({ events: prepared, receipt: call.makeReceipt?.(reply), trace: call.trace });
      return reply;
    },
  };
}
