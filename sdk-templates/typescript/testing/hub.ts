/** The routes of a hub that store events and annotations, in memory. The checks are the hub's own code. */
import { getOwn } from '../../../codegen/metadata/json-schema.js';
import { mask } from '../../../codegen/metadata/sensitive.js';
import type { BodySchema } from '../../../codegen/testing/rules.js';
import type { Schemas } from '../../../generated/routes.js';
import { ApiError, invalid, type Problem, refusal, throwIfAny } from '../../../server/runtime/api-error.js';
import { parseJson } from '../../../server/runtime/input/json.js';
import { maskContext } from '../../../server/runtime/input/record-context.js';
import { canonicalTime } from '../../../server/runtime/input/time.js';
import { redactError } from '../../../server/runtime/vocabulary/redact-error.js';
import { envelopeProblems } from './envelope.js';
import { findType, retiredProblem, rulesOf } from './registry.js';
import { RULES } from './testing-rules.js';

type NewEvent = Schemas['NewInteractionEvent'];
type Event = Schemas['InteractionEvent'];

interface FakeRequest {
  method: string;
  /** The path below `/api/v2`. */
  path: string;
  text: string;
  idempotencyKey: string | undefined;
}

const BATCH_PATH = '/interaction-events/batch';
/** The hub reports this many problems of each event in a batch of several. */
const MAX_PROBLEMS_PER_EVENT = 4;

/** Ids are counted rather than random, so that a test can take a snapshot of them. */
const idOf = (count: number): string => `00000000-0000-7000-8000-${String(count).padStart(12, '0')}`;
const HUB_ID = idOf(0);

export class FakeHub {
  readonly events: Event[] = [];
  readonly annotations: Schemas['Annotation'][] = [];
  readonly #completed = new Map<string, { fingerprint: string; reply: string }>();
  #recordCount = 0;

  /** Returns the status and the JSON of the reply. */
  handle(request: FakeRequest): { status: number; body: string } {
    const errorReply = (
      status: number,
      code: string,
      error: string,
      extras = {},
    ): ReturnType<FakeHub['handle']> => ({
      status,
      body: JSON.stringify({ error, code, request_id: 'fake', retryable: false, ...extras }),
    });
    const route = request.method === 'POST' ? getOwn(RULES.routes, request.path) : undefined;
    if (!route) {
      const message = `FakeIhfClient only stores events and annotations, so it cannot ${request.method} ${request.path}. Stub this method, or use a real hub.`;
      return errorReply(400, 'unsupported_by_fake', message);
    }
    try {
      checkSize(request.text, route.bodyLimit);
      return { status: 201, body: this.#writeOnce(request, route.body) };
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      return errorReply(error.status, error.code, error.message, error.extras);
    }
  }

  #writeOnce({ path, text, idempotencyKey: key }: FakeRequest, schema: BodySchema): string {
    const { value: body, parseProblems } = parseJson(text);
    const problems = parseProblems.map((problem) => redactError(problem, body, { rulesOf }));
    if (path !== BATCH_PATH) throwIfAny(problems);
    const write = (): string =>
      JSON.stringify(this.#write(path, body, [...problems, ...envelopeProblems(schema, body)]));
    if (key === undefined || problems.length > 0) return write();

    if (key.length === 0 || key.length > 255)
      throw refusal(invalid(['Idempotency-Key'], 'must have 1 to 255 characters'));
    const fingerprint = JSON.stringify([path, body]);
    const first = this.#completed.get(key) ?? { fingerprint, reply: write() };
    if (first.fingerprint !== fingerprint)
      throw new ApiError('idempotency_conflict', 'This Idempotency-Key was used for a different request.');
    this.#completed.set(key, first);
    return first.reply;
  }

  /** The casts are safe where `problems`, which come from the body's schema, have been ruled out. */
  #write(path: string, body: unknown, problems: Problem[]): object {
    if (path === BATCH_PATH) return this.#writeBatch(body as Schemas['InteractionEventBatch'], problems);
    throwIfAny(problems);
    if (path === '/annotations') return this.#writeAnnotation(body as Schemas['NewAnnotation']);

    const checked = checkEvent(body as NewEvent);
    throwIfAny(checked.problems);
    const event = this.#storeEvent(body as NewEvent, checked.schemaVersion);
    const location = rulesOf(event.eventType)?.location();
    return location ? { ...event, metadata: mask(location, event.metadata).masked } : event;
  }

  #writeBatch(batch: Schemas['InteractionEventBatch'], malformed: Problem[]): object {
    if (malformed.some(({ path }) => typeof path[1] !== 'number')) throw refusal(...malformed);
    const skipped = new Set(malformed.map(({ path }) => path[1]));
    const limit = batch.events.length > 1 ? MAX_PROBLEMS_PER_EVENT : undefined;
    const checked = batch.events.flatMap((event, index) =>
      skipped.has(index) ? [] : { event, index, ...checkEvent(event) },
    );
    const refused = checked.flatMap(({ index, problems }) =>
      problems.slice(0, limit).map((problem) => ({ ...problem, path: ['events', index, ...problem.path] })),
    );
    throwIfAny([...malformed, ...refused]);
    return {
      data: checked.map(({ event, schemaVersion }) => ({ id: this.#storeEvent(event, schemaVersion).id })),
    };
  }

  #storeEvent(sent: NewEvent, schemaVersion: number | null): Event {
    const { widgetId, eventType, viewContext = null, metadata = {}, visitorId = null, occurredAt } = sent;
    const createdAt = new Date().toISOString();
    const event = {
      ...this.#idsFor(widgetId),
      eventType,
      viewContext,
      metadata,
      schemaVersion,
      visitorId,
      occurredAt: (occurredAt && canonicalTime(occurredAt)) ?? createdAt,
      createdAt,
      context: maskContext(sent.context),
    };
    this.events.push(event);
    return event;
  }

  #writeAnnotation(sent: Schemas['NewAnnotation']): object {
    const { widgetId, category, body, viewContext = null, metadata = {}, visitorId = null } = sent;
    throwIfAny([retiredProblem('annotationCategories', category, ['category'])]);
    const annotation = {
      ...this.#idsFor(widgetId),
      category,
      body,
      viewContext,
      metadata,
      visitorId,
      status: 'new' as const,
      createdAt: new Date().toISOString(),
      context: maskContext(sent.context),
    };
    this.annotations.push(annotation);
    return annotation;
  }

  #idsFor(widgetId: string): Pick<Event, 'id' | 'hubId' | 'widgetId'> {
    return { id: idOf(++this.#recordCount), hubId: HUB_ID, widgetId: widgetId.toLowerCase() };
  }
}

/** Checks a well-formed event against its type. The problems' paths are relative to the event. */
function checkEvent({ eventType, metadata = {} }: NewEvent): {
  problems: Problem[];
  schemaVersion: number | null;
} {
  const retired = retiredProblem('eventTypes', eventType, ['eventType']);
  if (retired) return { problems: [retired], schemaVersion: null };
  const { isEnforced, version = null, broken } = findType('eventTypes', eventType)?.metadata ?? {};
  const violations = broken
    ? [{ path: [], message: `cannot be checked, since the schema of ${eventType} ${broken}` }]
    : (rulesOf(eventType)?.check(metadata).violations ?? []);
  const problems = violations.map(({ path, message }): Problem => ({
    path: ['metadata', ...path],
    code: 'invalid_metadata',
    message,
  }));
  return {
    problems: isEnforced || broken ? problems : [],
    schemaVersion: problems.length > 0 ? null : version,
  };
}

function checkSize(text: string, limit: number): void {
  // A character takes at most three bytes for each of its code units.
  if (3 * text.length <= limit || new Blob([text]).size <= limit) return;
  const size = limit < 2 ** 20 ? `${limit / 2 ** 10} KiB` : `${limit / 2 ** 20} MiB`;
  // A real client compresses a body of this size.
  throw new ApiError('payload_too_large', `The body is larger than ${size} after decompression.`);
}
