import { v5 as uuidV5 } from 'uuid';
import type { Schemas } from '../../../generated/routes.js';
import { perDay, perMinute } from '../../platform/rate-rules.js';
import { slotOf } from '../../runtime/access/address.js';
import type { Caller } from '../../runtime/access/caller.js';
import { excerpt, invalid } from '../../runtime/api-error.js';
import type { Call, Handlers } from '../../runtime/handler.js';
import { canonicalTime } from '../../runtime/input/time.js';
import { unknownReference } from '../../runtime/records/references.js';
import type { Services } from '../../runtime/services.js';
import type { Sighting } from '../../runtime/vocabulary/usage.js';
import { storeAnnotation } from '../annotations/handlers.js';
import { prepareEvents } from '../events/prepare.js';
import { createEventWriter, type Event } from '../events/writer.js';
import { widgets } from '../widgets/handlers.js';
import { type List, Verdicts } from './verdicts.js';
import { createWidgetLookup } from './widget-lookup.js';

const ANNOTATIONS_A_MINUTE = 10;

/** One request, once its widgets are known. */
interface Work {
  call: Call<'collect'>;
  key: Required<Caller>['publishableKey'];
  verdicts: Verdicts;
  widgetIdOf: (name: string) => string | undefined;
}

/** For an item whose id a record of another hub has. It is stored all the same, and once. */
const ownId = (id: string, hubId: string): string => uuidV5(`${hubId}/${id}`, uuidV5.URL);

export function collectHandlers({
  database,
  limiter,
  keyNotes,
  typeUsage,
}: Services): Pick<Handlers, 'collect'> {
  const lookUpWidgets = createWidgetLookup(database);
  // With connections of its own, so that a crowd of visitors holds up no consumer.
  const write = createEventWriter(database, { mayRepeat: true });

  /** Answers the ids of those that were there already. */
  async function store(events: Event[], hubId: string, trace: string | undefined): Promise<Set<string>> {
    if (events.length === 0) return new Set();
    const repeats = await write({ events, trace });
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

  async function collectEvents(
    { call, key, verdicts, widgetIdOf }: Work,
    sightings: Sighting[],
  ): Promise<void> {
    const { sentAt } = call.body;
    const clockError = sentAt ? call.now.getTime() - Date.parse(canonicalTime(sentAt) ?? '') : 0;
    const items = verdicts.open('events');
    const prepared = await prepareEvents(
      call,
      items.map(([, item]) => ({
        ...item,
        id: item.id.toLowerCase(),
        hubId: key.hub.id,
        widgetId: widgetIdOf(item.widget) ?? '',
      })),
    );
    const good = new Map<string, [index: number, event: Event, sighting: Sighting]>();
    for (const [place, [index, { eventType, occurredAt }]] of items.entries()) {
      const {
        event,
        problems: [problem],
        reported,
      } = prepared[place] as (typeof prepared)[number];
      if (problem) sightings.push({ eventType, isStored: false, violation: problem });
      const time =
        event && (occurredAt && clockError ? shifted(event.occurredAt, clockError) : event.occurredAt);
      if (!event || !time)
        verdicts.refuse('events', index, problem ?? invalid(['occurredAt'], 'is too far from sentAt'));
      else if (!good.has(event.id))
        good.set(event.id, [
          index,
          { ...event, occurredAt: time },
          { eventType, isStored: true, violation: reported },
        ]);
    }

    const [subject, rules] = [call.caller.actor, perDay(key.eventsPerDay)];
    const { granted, refusal } = await limiter.takeSome(subject, rules, good.size);
    const taken = [...good.values()].slice(0, granted);
    const takenIds = new Set(taken.map(([, { id }]) => id));
    const left = refusal
      ? verdicts.open('events').filter(([, { id }]) => !takenIds.has(id.toLowerCase()))
      : [];
    verdicts.holdBack('events', left, refusal, 'the key has had its events for today');

    const repeats = await store(
      taken.map(([, event]) => event),
      key.hub.id,
      call.trace,
    );
    sightings.push(...taken.flatMap(([, { id }, sighting]) => (repeats.has(id) ? [] : sighting)));
    await limiter.giveBack(subject, rules, repeats.size);
  }

  async function collectAnnotations({ call, key, verdicts, widgetIdOf }: Work): Promise<void> {
    const { vocabulary, caller, secrets, http } = call;
    for (const [index, { category }] of verdicts.open('annotations')) {
      const isOthers =
        (vocabulary.find('annotationCategories', category)?.ownerHub ?? key.hub.slug) !== key.hub.slug;
      const problem = isOthers
        ? {
            ...vocabulary.unregistered('annotationCategories', category, ['category'], false),
            message: "is another hub's category",
          }
        : vocabulary.writeProblem('annotationCategories', category, ['category']);
      if (problem) verdicts.refuse('annotations', index, problem);
    }
    const items = verdicts.open('annotations');
    if (items.length === 0 || !http) return;

    const hubId = key.hub.id;
    const ids = items.flatMap(([, { id }]) => [id, ownId(id.toLowerCase(), hubId)]);
    const stored = await database.prisma.annotation.findMany({
      where: { id: { in: ids } },
      select: { id: true, hubId: true },
    });
    const owners = new Map(stored.map((annotation) => [annotation.id, annotation.hubId]));
    const fresh = items
      .map(([index, item]): [number, Schemas['CollectedAnnotation']] => {
        const id = item.id.toLowerCase();
        return [index, { ...item, id: (owners.get(id) ?? hubId) === hubId ? id : ownId(id, hubId) }];
      })
      .filter(([, { id }]) => !owners.has(id));

    const subject = `${caller.actor}:annotations:${slotOf(secrets, http.request)}`;
    const { granted, refusal } = await limiter.takeSome(
      subject,
      perMinute(ANNOTATIONS_A_MINUTE, null),
      fresh.length,
    );
    verdicts.holdBack(
      'annotations',
      fresh.slice(granted),
      refusal,
      `an address may send ${ANNOTATIONS_A_MINUTE} annotations a minute`,
    );
    for (const [, item] of fresh.slice(0, granted))
      await storeAnnotation(database, { ...item, hubId, widgetId: widgetIdOf(item.widget) ?? '' });
  }

  return {
    async collect(call) {
      const key = call.caller.publishableKey as Work['key'];
      const verdicts = new Verdicts(call.body, key.id, keyNotes);
      const sightings: Sighting[] = [];
      for (const problem of call.itemProblems) {
        const [list, index, ...path] = problem.path as [List, number, ...string[]];
        verdicts.refuse(list, index, { ...problem, path });
        if (problem.code === 'unregistered_event_type')
          sightings.push({
            eventType: problem.extras?.value ?? '',
            isStored: false,
            violation: { ...problem, path },
          });
      }

      const lists = (['events', 'annotations'] as const).map((list) => [list, verdicts.open(list)] as const);
      const widgetIdOf = await lookUpWidgets(
        key.hub.id,
        lists.flatMap(([, items]) => items.map(([, { widget }]) => widget)),
      );
      for (const [list, items] of lists)
        for (const [index, { widget }] of items)
          if (!widgetIdOf(widget))
            verdicts.refuse(list, index, {
              ...unknownReference(widgets, ['widget'], widget),
              message: `is ${JSON.stringify(excerpt(widget))}, which is no widget of this key's hub`,
            });

      const work = { call, key, verdicts, widgetIdOf };
      await collectEvents(work, sightings);
      await collectAnnotations(work);
      typeUsage.note(call, sightings, call.body.sdk);
      return verdicts.result();
    },
  };
}

/** A canonical time some milliseconds later, with its microseconds. Undefined if that is out of range. */
function shifted(time: string, ms: number): string | undefined {
  const moved = new Date(Date.parse(time) + ms).toISOString();
  return /^(?!0000)\d{4}-/.test(moved) ? moved.slice(0, -1) + time.slice(23) : undefined;
}
