import type { components } from '../../generated/schema.js';
import { type EventType, type MetadataByType, SCHEMA_VERSIONS } from '../../generated/vocabulary.js';
import { fitsOutline, type MetadataOutline } from './outlines.js';

type Stored = components['schemas']['InteractionEvent'];

/** An event to send, of any type and with any metadata. */
export type TrackedEvent = Omit<components['schemas']['NewInteractionEvent'], 'metadata' | 'occurredAt'> & {
  metadata?: object | undefined;
  occurredAt?: string | Date | undefined;
};

/** An event to send, whose metadata matches the schema of its type. */
export type TypedEvent<Type extends EventType = EventType> = TrackedEvent & ByType<Type>;

/** An event that was read from the hub and that passed its type's schema. */
export type EventOfType<Type extends EventType> = Omit<Stored, 'eventType' | 'metadata'> & Narrowed<Type>;

/**
 * Checks the metadata against the schema if the event type is a literal. Otherwise only the hub checks it.
 */
// eslint-disable-next-line @typescript-eslint/no-redundant-type-constituents -- It is unknown only while no type has a schema.
export type Checked<Type extends EventType> = { eventType: Type } & IfLiteral<Type, keyof MetadataByType>;

/** The type of an event type that is not a literal. If the registry has only one, `EventType` itself is a literal. */
type AnyEventType = true extends IsUnion<EventType> ? EventType : string;

type IsUnion<Member, Whole = Member> = Member extends unknown
  ? [Whole] extends [Member]
    ? false
    : true
  : never;

/** If no event type has a schema, this resolves without knowing `Type`, so generic callers still compile. */
type IfLiteral<Type extends EventType, Typed> = [Typed] extends [never]
  ? unknown
  : AnyEventType extends Type
    ? unknown
    : ByType<Type>;

/**
 * The metadata of an event type as the last argument of a function. It is required if the schema requires it.
 */
export type MetadataArgument<Type extends EventType> = AnyEventType extends Type
  ? [metadata?: object]
  : Type extends keyof MetadataByType
    ? Record<string, never> extends MetadataByType[Type]
      ? [metadata?: Sendable<MetadataByType[Type]>]
      : [metadata: Sendable<MetadataByType[Type]>]
    : [metadata?: object];

type ByType<Type extends EventType> =
  | { eventType: Exclude<Type, keyof MetadataByType> }
  | (Type extends keyof MetadataByType
      ? { eventType: Type } & MetadataField<Sendable<MetadataByType[Type]>>
      : never);

type MetadataField<Metadata> =
  Record<string, never> extends Metadata ? { metadata?: Metadata | undefined } : { metadata: Metadata };

/** Makes a type deeply readonly, so that a value declared `as const` is accepted. */
type Sendable<Value> = Value extends CallableFunction
  ? Value
  : Value extends object
    ? { readonly [Key in keyof Value]: Sendable<Value[Key]> }
    : Value;

interface Narrowed<Type extends EventType> {
  eventType: Type;
  metadata: Type extends keyof MetadataByType ? MetadataByType[Type] : Stored['metadata'];
}

/**
 * Returns whether an event has this type, passed its schema, and has metadata that this SDK's types describe.
 * It stays true across safe changes of the schema, so the metadata may hold keys, enum values and union cases
 * that are newer than this SDK. For a type without a schema, only the type is compared.
 */
export function isEvent<Type extends EventType>(event: Stored, type: Type): event is EventOfType<Type>;
export function isEvent<Event extends Pick<Stored, 'eventType' | 'schemaVersion'>, Type extends EventType>(
  event: Event,
  type: Type,
): event is Event & Narrowed<Type>;
export function isEvent(event: object, type: string): boolean {
  const { eventType, schemaVersion, metadata } = event as Partial<Stored>;
  if (eventType !== type) return false;
  const versions = SCHEMA_VERSIONS.get(type);
  if (!versions) return true;
  const [first, last, outline] = versions;
  if (!schemaVersion || schemaVersion < first) return false;
  // The number of a later version does not tell whether the change was safe, so the metadata decides.
  return schemaVersion <= last || metadata === undefined || fitsOutline(metadata, parseOutline(outline));
}

const parsedOutlines = new Map<string, MetadataOutline>();

function parseOutline(json: string): MetadataOutline {
  const outline = parsedOutlines.get(json) ?? (JSON.parse(json) as MetadataOutline);
  parsedOutlines.set(json, outline);
  return outline;
}
