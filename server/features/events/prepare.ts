import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { v7 as uuidV7 } from 'uuid';
import { mask } from '../../../codegen/metadata/sensitive.js';
import type { Schemas } from '../../../generated/routes.js';
import type { Problem } from '../../runtime/api-error.js';
import type { Call, Context } from '../../runtime/handler.js';
import { maskContext } from '../../runtime/input/record-context.js';
import { canonicalTime } from '../../runtime/input/time.js';
import type { Event } from './writer.js';

type Sender = Pick<Call<'submitInteractionEvent'>, 'caller' | 'vocabulary' | 'secrets' | 'now'>;

/** The result of checking one event against the registry. The problems' paths are relative to the event. */
export interface PreparedEvent {
  /** The event exactly as it will be stored and read back. It is absent if there are problems. */
  event?: Event;
  problems: Problem[];
  /** A schema violation that is only counted, because the event type has `metadataCheck: report`. */
  reportedProblem?: Problem;
}

/** After this many validation steps, which take a few milliseconds, other requests get to use the event loop. */
const STEPS_BEFORE_YIELD = 200_000;

/**
 * Checks events against the registry, masks their sensitive values, and encrypts those values for separate storage.
 */
export async function prepareEvents<Input extends Omit<Schemas['NewInteractionEvent'], 'widgetId'>>(
  sender: Sender,
  inputs: Input[],
  idsOf: (event: Input) => { id?: string; hubId: string; widgetId: string },
): Promise<PreparedEvent[]> {
  const { vocabulary, secrets } = sender;
  const createdAt = sender.now.toISOString();
  const prepared: PreparedEvent[] = [];
  let steps = 0;

  for (const input of inputs) {
    const { eventType, viewContext = null, metadata = {}, visitorId = null, occurredAt } = input;
    const typeProblem =
      vocabulary.writeProblem('eventTypes', eventType, ['eventType']) ?? manifestProblem(sender, eventType);
    if (typeProblem) {
      prepared.push({ problems: [typeProblem] });
      continue;
    }
    const { metadataCheck, metadataSchemaVersion = null } = vocabulary.find('eventTypes', eventType) ?? {};
    const rules = vocabulary.rulesOf(eventType);
    const checked = rules?.check(metadata);
    if ((steps += checked?.steps ?? 0) > STEPS_BEFORE_YIELD) steps = await yieldToOthers(0);

    // Without a usable schema the sensitive fields are unknown, so the event is refused even in `report` mode.
    const violations = rules?.broken
      ? [{ path: [], message: `cannot be checked, since the schema of ${eventType} ${rules.broken}` }]
      : checked?.violations;
    const problems = (violations ?? []).map(({ path, message }): Problem => ({
      path: ['metadata', ...path],
      code: 'invalid_metadata',
      message,
    }));
    if (problems.length > 0 && (metadataCheck === 'enforce' || rules?.broken)) {
      prepared.push({ problems });
      continue;
    }
    const { masked = metadata, hidden = [] } = rules ? mask(rules.location(), metadata) : {};
    const { id = uuidV7(), hubId, widgetId } = idsOf(input);
    const event: Event = {
      id,
      hubId,
      widgetId,
      eventType,
      viewContext,
      metadata: masked,
      schemaVersion: problems.length === 0 ? metadataSchemaVersion : null,
      visitorId,
      occurredAt: (occurredAt && canonicalTime(occurredAt)) ?? createdAt,
      createdAt,
      context: maskContext(input.context),
      sealed: hidden.length > 0 ? secrets.seal('sensitive', JSON.stringify(hidden)) : undefined,
    };
    prepared.push({ event, problems: [], reportedProblem: problems[0] });
  }
  return prepared;
}

function manifestProblem(
  { caller, vocabulary }: Pick<Context, 'caller' | 'vocabulary'>,
  eventType: string,
): Problem | undefined {
  const ownerSlug = vocabulary.find('eventTypes', eventType)?.ownerHub;
  const keyHubSlug = caller.publishableKey?.hub.slug;
  if (
    !ownerSlug ||
    (keyHubSlug ? ownerSlug === keyHubSlug : (caller.declaredEventTypes?.includes(eventType) ?? true))
  )
    return undefined;
  return {
    path: ['eventType'],
    code: 'event_type_not_in_manifest',
    message: `is ${eventType}, which is neither framework-level nor ${keyHubSlug ? "owned by this key's hub" : "declared in this consumer's manifest"}`,
    extras: { value: eventType },
  };
}
