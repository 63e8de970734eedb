import { hash } from 'node:crypto';
import { v7 as uuidV7 } from 'uuid';
import { deriveName } from '../../../codegen/import/names.js';
import type { Schemas } from '../../../generated/routes.js';
import { excerpt, invalid, type Problem } from '../../runtime/api-error.js';
import { redactError } from '../../runtime/vocabulary/redact-error.js';
import type { Vocabulary } from '../../runtime/vocabulary/vocabulary.js';
import { recordContextOf } from './context.js';
import { findEventType } from './event-names.js';
import { type Fields, fieldsOf, isObject, isSet } from './fields.js';
import type { Message } from './messages.js';
import { pathOf, viewNameOf, withoutQueries } from './pages.js';
import { occurredAtOf, timeFieldOf } from './time.js';

/** What a message asks the hub to store. A message whose event is refused may still have a link. */
export interface Translation {
  /** The name under which "who sends what" lists the message. */
  name: string;
  event?: Schemas['CollectedEvent'];
  link?: Schemas['CollectedLink'];
  problem?: Problem;
}

export const DEFAULT_WIDGETS = { track: 'app', page: 'page', screen: 'page' };
type EventKind = keyof typeof DEFAULT_WIDGETS;

const TYPES = ['track', 'page', 'screen', 'identify', 'alias'];
const MAX_NAME_LENGTH = 200;

/** Translates one message into the items of `/collect`. The problem's path is relative to the message. */
export function translate(message: Message, hubId: string, vocabulary: Vocabulary): Translation {
  const { fields } = message;
  const { type } = fields;
  if (typeof type !== 'string' || !TYPES.includes(type)) {
    const isNamed = typeof type === 'string' && type !== '';
    const found = isNamed ? `is ${JSON.stringify(excerpt(type))}, which the hub does not take` : 'is missing';
    const problem = invalid(['type'], `${found}; it must be track, page, screen, identify or alias`);
    return { name: isNamed ? type : '(no type)', problem };
  }

  const sentName = type === 'track' && isName(fields.event) ? textOf(fields.event) : undefined;
  const isView = type === 'page' || type === 'screen';
  const eventType = isView ? 'viewed' : sentName && findEventType(vocabulary, sentName);
  // An unknown event is listed under the name to register, which the console can then do with one click.
  const name = eventType ?? (sentName ? deriveName(sentName) : type);

  const anonymousField = type === 'alias' ? 'previousId' : 'anonymousId';
  const idProblem =
    nameProblem(message, 'userId', type === 'alias') ??
    nameProblem(message, anonymousField, type === 'alias');
  if (idProblem) return { name, problem: idProblem };
  const [userId, anonymousId] = [textOf(fields.userId), textOf(fields[anonymousField])];
  const link =
    userId && anonymousId && userId !== anonymousId ? { anonymousId, visitorId: userId } : undefined;
  if (type === 'identify' || type === 'alias') return { name, link };

  if (!eventType)
    return { name, link, problem: nameProblem(message, 'event', true) ?? unregistered(sentName ?? '', name) };
  const timeField = timeFieldOf(fields);
  const occurredAt = timeField && occurredAtOf(fields, timeField, message.clockErrorMs);
  const problem =
    eventProblem(message, eventType, vocabulary) ??
    (timeField && !occurredAt
      ? invalid([timeField], 'must be an ISO 8601 time, such as 2026-03-02T09:30:00Z')
      : undefined);
  if (problem) return { name, link, problem };

  const messageId = textOf(fields.messageId);
  const event = {
    id: messageId ? eventIdOf(hubId, messageId) : uuidV7(),
    widget: textOf(message.context.widget) ?? DEFAULT_WIDGETS[type as EventKind],
    eventType,
    visitorId: userId ?? anonymousId,
    occurredAt,
    context: recordContextOf(message.context, type === 'page' ? fieldsOf(fields.properties) : {}),
    ...contentOf(message, type as EventKind),
  };
  return { name, link, event };
}

/** Reads an id or a name, which may have been sent as a number. */
export function textOf(value: unknown): string | undefined {
  if (typeof value === 'number') return String(value);
  return typeof value === 'string' && value !== '' ? value : undefined;
}

/** The limit counts characters, of which some take two units of a string. */
const isShort = (text: string): boolean =>
  text.length <= MAX_NAME_LENGTH ||
  (text.length <= 2 * MAX_NAME_LENGTH && Array.from(text).length <= MAX_NAME_LENGTH);

const isName = (value: unknown): boolean =>
  typeof value === 'number' || (typeof value === 'string' && isShort(value));
const NAME_EXPECTED = `must be a number, or a text of up to ${MAX_NAME_LENGTH} characters`;

function nameProblem(message: Message, field: string, isRequired: boolean): Problem | undefined {
  const value = message.fields[field];
  if (!isSet(value)) return isRequired ? invalid([field], 'is required') : undefined;
  return isName(value) ? parseProblemIn(message, field) : invalid([field], NAME_EXPECTED);
}

/** Only a parse problem in a field that is stored matters. A problem with an empty path concerns every field. */
const parseProblemIn = ({ parseProblems }: Message, field: string): Problem | undefined =>
  parseProblems.find(({ path }) => path.length === 0 || path[0] === field);

function eventProblem(message: Message, eventType: string, vocabulary: Vocabulary): Problem | undefined {
  const { messageId, properties } = message.fields;
  const { widget } = message.context;
  if (isSet(messageId) && !textOf(messageId)) return invalid(['messageId'], 'must be a text or a number');
  if (isSet(widget) && !(isName(widget) && /^[\w.-]+$/.test(textOf(widget) ?? '')))
    return invalid(['context', 'widget'], 'must be the slug or the id of a widget');
  // PHP writes an empty object as an empty list.
  const isEmptyList = Array.isArray(properties) && properties.length === 0;
  if (isSet(properties) && !isObject(properties) && !isEmptyList)
    return invalid(['properties'], 'must be an object');

  const problem = parseProblemIn(message, 'properties');
  if (!problem?.path.length) return problem;
  const inMetadata = { ...problem, path: ['metadata', ...problem.path.slice(1)] };
  return redactError(inMetadata, { eventType, metadata: properties }, vocabulary);
}

const unregistered = (event: string, name: string): Problem => ({
  path: ['event'],
  code: 'unregistered_event_type',
  message: `is ${JSON.stringify(excerpt(event))}, which matches no registered event type; register ${name}`,
  extras: { value: name },
});

function contentOf(
  { fields, context }: Message,
  kind: EventKind,
): { viewContext?: string; metadata: Fields } {
  const properties = fieldsOf(fields.properties);
  const page = fieldsOf(context.page);
  if (kind === 'track') return { viewContext: pathOf(page), metadata: properties };
  const name = viewNameOf(fields.name) ?? viewNameOf(properties.name);
  const path = pathOf(properties) ?? pathOf(page);
  return {
    viewContext: kind === 'page' ? (path ?? name) : (name ?? path),
    metadata: withoutQueries(properties),
  };
}

/** Derives a UUID of version 8, so that a message that is sent again has the id of the event that is stored. */
function eventIdOf(hubId: string, messageId: string): string {
  // As JSON, ids that differ only in unpaired surrogates stay distinct.
  const hex = hash('sha256', hubId + JSON.stringify(messageId));
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-8${hex.slice(12, 15)}-8${hex.slice(15, 18)}-${hex.slice(18, 30)}`;
}
