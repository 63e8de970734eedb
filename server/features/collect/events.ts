import { UTC_DAY } from '../../platform/rate-rules.js';
import { invalid } from '../../runtime/api-error.js';
import { canonicalTime, shifted } from '../../runtime/input/time.js';
import type { Services } from '../../runtime/services.js';
import type { UsageSample } from '../../runtime/vocabulary/usage.js';
import { type PreparedEvent, prepareEvents } from '../events/prepare.js';
import { createEventWriter, type Event } from '../events/writer.js';
import { bytesOf, type ValidItem, storeNew } from './store.js';
import { allowanceOf, type CollectContext } from './context.js';

interface ValidEvent extends ValidItem {
  widget: string;
  event: Event;
  reportedProblem: PreparedEvent['reportedProblem'];
}

/** Returns a function that stores a request's valid events and returns samples for the event type usage counts. */
export function createEventCollector({
  database,
}: Services): (context: CollectContext) => Promise<UsageSample[]> {
  // This writer has its own queues and connections, so heavy traffic from browsers does not delay API consumers.
  const write = createEventWriter(database, { hasClientIds: true });

  return async (context) => {
    const { call, key, results, widgetIdOf } = context;
    const { sentAt } = call.body;
    const clockSkewMs = sentAt ? call.now.getTime() - Date.parse(canonicalTime(sentAt) ?? '') : 0;
    const items = results.remaining('events');
    const prepared = await prepareEvents(
      call,
      items.map(([, item]) => item),
      // The widget's id is set below, because the widget may not exist yet.
      ({ id }) => ({ id: id.toLowerCase(), hubId: key.hub.id, widgetId: '' }),
    );
    const usageSamples: UsageSample[] = [];
    const validEvents: ValidEvent[] = [];
    items.forEach(([index, item], position) => {
      const { widget, eventType, occurredAt } = item;
      const {
        event,
        reportedProblem,
        problems: [problem],
      } = prepared[position] as PreparedEvent;
      if (problem) usageSamples.push({ eventType, isStored: false, violation: problem });
      if (event && occurredAt && clockSkewMs) event.occurredAt = shifted(event.occurredAt, clockSkewMs);
      if (!event?.occurredAt)
        results.refuse('events', index, problem ?? invalid(['occurredAt'], 'is too far from sentAt'));
      else validEvents.push({ index, id: event.id, bytes: bytesOf(item), widget, event, reportedProblem });
    });

    await context.createMissingWidgets('events');
    for (const { widget, event } of validEvents) event.widgetId = widgetIdOf(widget) ?? '';
    const storable = validEvents.filter(({ event }) => event.widgetId !== '');

    const allowance = allowanceOf(key, call.caller.actor, { limit: key.eventsPerDay, seconds: UTC_DAY });
    const stored = await storeNew(context, 'events', storable, (batch) =>
      write({
        events: batch.map(({ id, event }) => (id === event.id ? event : { ...event, id })),
        charge: { allowance, items: batch },
        trace: call.trace,
      }),
    );
    for (const { event, reportedProblem } of stored)
      usageSamples.push({ eventType: event.eventType, isStored: true, violation: reportedProblem });
    return usageSamples;
  };
}
