import { v7 as uuidV7 } from 'uuid';
import type { Schemas } from '../../../generated/routes.js';
import { writeProblem } from '../../runtime/access/caller.js';
import { type FieldPath, type Problem, refuseIfAny } from '../../runtime/api-error.js';
import type { Call, Context } from '../../runtime/handler.js';
import { canonicalTime } from '../../runtime/input/time.js';
import { unknownReference } from '../../runtime/records/references.js';
import { widgets } from '../widgets/handlers.js';
import type { HubLookup } from './hub-lookup.js';

/** Checks every event, and makes the records exactly as they will be stored and read back. */
export async function prepareEvents(
  call: Omit<Call<'submitInteractionEvent'>, 'body'>,
  sent: Schemas['NewInteractionEvent'][],
  lookUpHubs: HubLookup,
  pathOf: (index: number) => FieldPath,
): Promise<Schemas['InteractionEvent'][]> {
  const malformed = new Set(call.itemProblems.map(({ path }) => path[1]));
  const wellFormed = [...sent.entries()].filter(([index]) => !malformed.has(index));
  const hubs = await lookUpHubs(wellFormed.map(([, { widgetId }]) => widgetId.toLowerCase()));
  const createdAt = call.now.toISOString();
  const problems: (Problem | undefined)[] = [...call.itemProblems];

  const records = wellFormed.map(
    ([index, { eventType, viewContext = null, metadata = {}, occurredAt, ...event }]) => {
      const widgetId = event.widgetId.toLowerCase();
      const hub = hubs.get(widgetId);
      const widgetPath = [...pathOf(index), 'widgetId'];
      const typePath = [...pathOf(index), 'eventType'];
      problems.push(
        call.vocabulary.writeProblem('eventTypes', eventType, typePath),
        hub
          ? writeProblem(call.caller, hub, 'report', widgetPath)
          : unknownReference(widgets, widgetPath, event.widgetId),
        manifestProblem(call, eventType, typePath),
      );
      return {
        id: uuidV7(),
        hubId: hub?.id ?? '',
        widgetId,
        eventType,
        viewContext,
        metadata,
        occurredAt: (occurredAt && canonicalTime(occurredAt)) ?? createdAt,
        createdAt,
      };
    },
  );
  refuseIfAny(problems);
  return records;
}

function manifestProblem(
  { caller, vocabulary }: Context,
  eventType: string,
  path: FieldPath,
): Problem | undefined {
  const owned = vocabulary.find('eventTypes', eventType)?.ownerHub;
  if (!owned || (caller.declaredEventTypes?.includes(eventType) ?? true)) return undefined;
  return {
    path,
    code: 'event_type_not_in_manifest',
    message: `is ${eventType}, which is neither framework-level nor declared in this consumer's manifest`,
    extras: { value: eventType },
  };
}
