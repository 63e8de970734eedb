import { perDay } from '../../platform/rate-rules.js';
import { invalid } from '../../runtime/api-error.js';
import { canonicalTime, shifted } from '../../runtime/input/time.js';
import type { Services } from '../../runtime/services.js';
import type { Sighting } from '../../runtime/vocabulary/usage.js';
import { type Prepared, prepareEvents } from '../events/prepare.js';
import { createEventWriter, type Event } from '../events/writer.js';
import { ownId, type Work } from './work.js';

/** Stores the good events of a request, and answers what the registry's usage is to hear of. */
export function createEventCollector({ database, limiter }: Services): (work: Work) => Promise<Sighting[]> {
  // With connections of its own, so that a crowd of visitors holds up no consumer.
  const write = createEventWriter(database, { mayRepeat: true });

  /** Answers the ids of those that were there already. */
  async function store(events: Event[], hubId: string, trace: string | undefined): Promise<Set<string>> {
    if (events.length === 0) return new Set();
    const repeats = await write({ events, trace });
    if (repeats.size === 0) return new Set();
    const clashing = events.filter(({ id }) => (repeats.get(id) ?? hubId) !== hubId);
    const again = await store(
      clashing.map((event) => ({ ...event, id: ownId(event.id, hubId) })),
      hubId,
      trace,
    );
    return new Set(
      [...repeats].flatMap(([id, owner]) => (owner === hubId || again.has(ownId(id, hubId)) ? id : [])),
    );
  }

  return async ({ call, key, verdicts, widgetIdOf }) => {
    const { sentAt } = call.body;
    const clockError = sentAt ? call.now.getTime() - Date.parse(canonicalTime(sentAt) ?? '') : 0;
    const items = verdicts.open('events');
    const prepared = await prepareEvents(
      call,
      items.map(([, item]) => item),
      ({ id, widget }) => ({ id: id.toLowerCase(), hubId: key.hub.id, widgetId: widgetIdOf(widget) ?? '' }),
    );
    const sightings: Sighting[] = [];
    const good = new Map<string, Prepared>();
    items.forEach(([index, { eventType, occurredAt }], place) => {
      const one = prepared[place] as Prepared;
      const {
        event,
        problems: [problem],
      } = one;
      if (problem) sightings.push({ eventType, isStored: false, violation: problem });
      if (event && occurredAt && clockError) event.occurredAt = shifted(event.occurredAt, clockError);
      if (!event?.occurredAt)
        verdicts.refuse('events', index, problem ?? invalid(['occurredAt'], 'is too far from sentAt'));
      else if (!good.has(event.id)) good.set(event.id, one);
    });

    const [subject, rules] = [call.caller.actor, perDay(key.eventsPerDay)];
    const { granted, refusal } = await limiter.takeSome(subject, rules, good.size);
    if (refusal) {
      for (const id of [...good.keys()].slice(granted)) good.delete(id);
      const left = verdicts.open('events').filter(([, { id }]) => !good.has(id.toLowerCase()));
      verdicts.holdBack('events', left, refusal, 'the key has had its events for today');
    }

    const repeats = await store(
      [...good.values()].map(({ event }) => event as Event),
      key.hub.id,
      call.trace,
    );
    await limiter.giveBack(subject, rules, repeats.size);
    for (const [id, { event, reported }] of good)
      if (event && !repeats.has(id))
        sightings.push({ eventType: event.eventType, isStored: true, violation: reported });
    return sightings;
  };
}
