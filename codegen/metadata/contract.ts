import { type Contract, type Schema, schemaRef } from '../contract/document.js';
import { typeScriptMember } from '../identifiers.js';
import type { RegisteredType } from '../registered-type.js';
import type { MetadataSchema } from './json-schema.js';
import { rulesOf } from './rules.js';
import { type Shape, shapeOf } from './shape.js';

/**
 * Returns the contract with a `<Name>Metadata` schema for each event type that has a schema, and with rules
 * that require an incoming event's metadata to match it.
 */
export function withMetadata(filled: Contract, eventTypes: RegisteredType[]): Contract {
  const contract = withoutMetadata(filled);
  const { schemas } = contract.components;
  const rules: object[] = [];
  for (const type of eventTypes) {
    if (!type.metadataSchema) continue;
    const {
      metadataCheck = 'enforce',
      metadataSchemaVersion: version,
      metadataCompatibleSince: since,
    } = type;
    const typeRules = rulesOf(type.metadataSchema);
    let name = `${typeScriptMember(type.name)}Metadata`;
    while (name in schemas) name += '_';
    schemas[name] = {
      ...(typeRules.schema as Schema),
      ...(typeRules.broken && {
        description: 'Its schema cannot be used, so no event of this type is taken.',
      }),
      'x-metadata-of': {
        eventType: type.name,
        check: metadataCheck,
        ...(version && { versions: [since ?? version, version] as [number, number] }),
      },
    };
    if (metadataCheck === 'report' && !typeRules.broken) continue;
    rules.push({
      if: { properties: { eventType: { const: type.name } } },
      // Omitted metadata is stored as {}, so it may be omitted only if the schema accepts {}.
      then: {
        properties: { metadata: schemaRef(name) },
        ...(!typeRules.acceptsEmpty && { required: ['metadata'] }),
      },
    });
  }
  // The rules go under `if`/`then`, which code generators ignore. They would try to merge a plain `allOf`.
  const conditional = { 'x-metadata-rules': true, if: { required: ['eventType'] }, then: allOf(rules) };
  for (const [name, schema] of Object.entries(schemas))
    if (schema['x-sent-event'] && rules.length > 0) schemas[name] = { ...schema, ...conditional };
  return contract;
}

const MAX_RULES_PER_LIST = 32;

/**
 * Combines the rules in nested, short `allOf` lists. Ajv nests its generated code once for each member of a
 * list, and takes five times as long to compile a single list of 1,000 rules.
 */
function allOf(rules: object[]): object {
  if (rules.length <= MAX_RULES_PER_LIST) return { allOf: rules };
  return allOf(
    Array.from({ length: Math.ceil(rules.length / MAX_RULES_PER_LIST) }, (_, list) => ({
      allOf: rules.slice(list * MAX_RULES_PER_LIST, (list + 1) * MAX_RULES_PER_LIST),
    })),
  );
}

/** Removes everything that `withMetadata` added. Only the enums of the result depend on the registry. */
export function withoutMetadata(contract: Contract): Contract {
  const schemas = Object.entries(contract.components.schemas)
    .filter(([, schema]) => !schema['x-metadata-of'])
    .map(([name, schema]): [string, Schema] => [name, withoutRules(schema)]);
  return { ...contract, components: { ...contract.components, schemas: Object.fromEntries(schemas) } };
}

export const withoutRules = <T extends object>(schema: T): T =>
  'x-metadata-rules' in schema
    ? (Object.fromEntries(
        Object.entries(schema).filter(([key]) => !['x-metadata-rules', 'if', 'then'].includes(key)),
      ) as T)
    : schema;

export interface TypedEvent {
  eventType: string;
  /** The name of the generated type for the event's metadata. */
  name: string;
  description: string | undefined;
  schema: MetadataSchema;
  shape: Shape;
  /** The first and last schema version whose events have this shape. A registry file has no versions. */
  versions: [number, number] | undefined;
}

const cache = new WeakMap<Contract, TypedEvent[]>();

/** Returns the event types of a filled contract that have a metadata schema. The emitters use this list. */
export function typedEvents(contract: Contract): TypedEvent[] {
  cache.set(contract, cache.get(contract) ?? findTypedEvents(contract));
  return cache.get(contract) ?? [];
}

function findTypedEvents(contract: Contract): TypedEvent[] {
  return Object.entries(contract.components.schemas).flatMap(([name, schema]) => {
    if (!schema['x-metadata-of']) return [];
    const { eventType, versions } = schema['x-metadata-of'];
    return {
      eventType,
      name,
      description: schema.description,
      schema: schema as MetadataSchema,
      shape: shapeOf(schema as MetadataSchema),
      versions,
    };
  });
}
