import { invalid } from '../../runtime/api-error.js';
import { canonicalTime, shifted } from '../../runtime/input/time.js';
import type { Services } from '../../runtime/services.js';
import type { UsageSample } from '../../runtime/vocabulary/usage.js';
import { type PreparedEvent, prepareEvents } from '../events/prepare.js';
import { createEventWriter, type Event } from '../events/writer.js';
import { bytesOf, type ValidItem, storeNew } from './store.js';
import { eventAllowanceOf, type SenderContext } from './context.js';

interface ValidEvent extends ValidItem {
  widget: string;
  event: Event;
  reportedProblem: PreparedEvent['reportedProblem'];
}

/** `index` is that of the event in the request. */
type EventSample = UsageSample & { index: number };

/** Returns a function that stores a request's valid events and returns samples for the event type usage counts. */
export function createEventCollector({
  database,
}: Services): (context: SenderContext) => Promise<EventSample[]> {
  // These writers have their own queues and connections, so heavy traffic from browsers does not delay API consumers.
  const writeCharged = createEventWriter(database, { hasClientIds: true, isCharged: true });
  const writeUncharged = createEventWriter(database, { hasClientIds: true });

  return async (context) => {
    const { call, key, sentAt, results, widgetIdOf } = context;
    const clockSkewMs = sentAt ? call.now.getTime() - Date.parse(canonicalTime(sentAt) ?? '') : 0;
    const items = results.remaining('events');
    const prepared = await prepareEvents(
      call,
      items.map(([, item]) => item),
      // The widget's id is set below, because the widget may not exist yet.
      ({ id }) => ({ id: id.toLowerCase(), hubId: key.hub.id, widgetId: '' }),
    );
    const usageSamples: EventSample[] = [];
    const validEvents: ValidEvent[] = [];
    items.forEach(([index, item], position) => {
      const { widget, eventType, occurredAt } = item;
      const {
        event,
        reportedProblem,
        problems: [problem],
      } = prepared[position] as PreparedEvent;
      if (problem) usageSamples.push({ index, eventType, isStored: false, violation: problem });
      if (event && occurredAt && clockSkewMs) event.occurredAt = shifted(event.occurredAt, clockSkewMs);
      if (!event?.occurredAt)
        results.refuse('events', index, problem ?? invalid(['occurredAt'], 'is too far from sentAt'));
      else validEvents.push({ index, id: event.id, bytes: bytesOf(item), widget, event, reportedProblem });
    });

    await context.createMissingWidgets('events');
    for (const { widget, event } of validEvents) event.widgetId = widgetIdOf(widget) ?? '';
    const storable = validEvents.filter(({ event }) => event.widgetId !== '');

    const allowance = eventAllowanceOf(context);
    const write = allowance ? writeCharged : writeUncharged;
    const stored = await storeNew(context, 'events', storable, (batch) =>
      write({
        events: batch.map(({ id, event }) => (id === event.id ? event : { ...event, id })),
        charge: allowance && { allowance, items: batch },
        trace: call.trace,
      }),
    );
    for (const { index, event, reportedProblem } of stored)
      usageSamples.push({ index, eventType: event.eventType, isStored: true, violation: reportedProblem });
    return usageSamples;
  };
}
