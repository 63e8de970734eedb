/** What a fake client knows about its hub. It is data, which the fakes of all languages read. */
import { type Contract, ContractError, resolve, type Schema } from '../contract/document.js';
import { DEFAULT_BODY_LIMIT, listOperations } from '../contract/operations.js';
import { withoutMetadata } from '../metadata/contract.js';
import { type JsonType, mapValues, type MetadataSchema } from '../metadata/json-schema.js';
import { rulesOf } from '../metadata/rules.js';
import { type RegisteredType, type Registry, sortByName } from '../registry.js';

export interface FakeRules {
  /** The operations that a fake implements, by their paths. All of them are POST. */
  routes: Record<string, { bodyLimit: number; body: BodySchema }>;
  /** The HTTP status of each error code. */
  statuses: Record<string, number>;
  /** The contract's field names, from which a misspelt field gets its suggestion. */
  fieldNames: string[];
  eventTypes: FakeType[];
  annotationCategories: FakeType[];
}

export interface FakeType {
  name: string;
  isRetired: boolean;
  metadata?: { schema: MetadataSchema; isEnforced: boolean; version: number; broken?: string };
}

export type FakeRegistry = 'eventTypes' | 'annotationCategories';

/** The schema of a request's body, with its references resolved. */
export interface BodySchema {
  types: JsonType[];
  registry?: FakeRegistry;
  format?: 'uuid' | 'date-time';
  minLength?: 1;
  maxLength?: number;
  minItems?: 1;
  maxItems?: number;
  items?: BodySchema;
  required?: string[];
  /** An object that has this may have no other fields. */
  properties?: Record<string, BodySchema>;
  maxProperties?: number;
  /** The schemas of the keys and of the values of an object that has no fixed fields. */
  keys?: BodySchema;
  values?: BodySchema;
}

const FAKED_OPERATIONS = ['submitInteractionEvent', 'submitInteractionEventBatch', 'submitAnnotation'];

export function fakeRules(filled: Contract, registry: Registry): FakeRules {
  const contract = withoutMetadata(filled);
  const routes = listOperations(contract)
    .filter(({ id }) => FAKED_OPERATIONS.includes(id))
    .map(({ path, spec, body, pointer }) => {
      const bodyLimit = spec['x-body-limit'] ?? DEFAULT_BODY_LIMIT;
      return [path, { bodyLimit, body: bodySchema(contract, body?.schema ?? {}, pointer) }] as const;
    });
  const fieldNames = Object.values(contract.components.schemas)
    .flatMap((schema) => [schema, ...Object.values(schema.properties ?? {})])
    .flatMap(({ properties = {} }) => Object.keys(properties));
  return {
    routes: Object.fromEntries(routes),
    statuses: contract.components.schemas.ErrorCode?.['x-statuses'] ?? {},
    fieldNames: [...new Set(fieldNames)],
    eventTypes: sortByName(registry.eventTypes).map(fakeType),
    annotationCategories: sortByName(registry.annotationCategories).map(fakeType),
  };
}

function fakeType(type: RegisteredType): FakeType {
  const { name, status, metadataSchema, metadataCheck, metadataSchemaVersion } = type;
  const isRetired = status === 'retired';
  if (!metadataSchema) return { name, isRetired };
  const { schema, broken } = rulesOf(metadataSchema);
  // A registry file has no versions, so its schemas count as the first.
  const version = metadataSchemaVersion ?? 1;
  return { name, isRetired, metadata: { schema, isEnforced: metadataCheck !== 'report', version, broken } };
}

/** For each keyword that the fakes check, whether they can check it with a given argument. */
const CHECKED_KEYWORDS: Record<string, ((argument: unknown) => boolean) | undefined> = {
  format: (name) => name === 'uuid' || name === 'date-time',
  minLength: (bound) => bound === 1,
  minItems: (bound) => bound === 1,
  maxLength: () => true,
  maxItems: () => true,
  maxProperties: () => true,
  required: () => true,
};

const isDocumentation = (keyword: string): boolean => /^(description|examples?|x-.*)$/.test(keyword);

/** Throws on a rule that the fakes do not check, so that the contract cannot change without them. */
function bodySchema(contract: Contract, node: Schema, pointer: string): BodySchema {
  const schema = resolve<Schema>(contract, node);
  const registry = schema['x-registry'];
  if (registry === 'eventTypes' || registry === 'annotationCategories')
    return { types: ['string'], registry };

  const { type = [], items, properties, propertyNames, additionalProperties = true, ...rest } = schema;
  const values = typeof additionalProperties === 'object' ? additionalProperties : undefined;
  const rules = Object.entries(rest).filter(([keyword]) => !isDocumentation(keyword));
  const unchecked =
    Boolean(additionalProperties) === !properties
      ? rules.find(([keyword, argument]) => !CHECKED_KEYWORDS[keyword]?.(argument))?.[0]
      : 'additionalProperties';
  if (unchecked) throw new ContractError(pointer, `has a ${unchecked} that the SDKs' fakes cannot check`);
  return {
    // The fakes call a whole number an integer, which is a number too.
    types: [type].flat().flatMap((name) => (name === 'number' ? [name, 'integer'] : name)) as JsonType[],
    ...Object.fromEntries(rules),
    ...(items && { items: bodySchema(contract, items, pointer) }),
    ...(propertyNames && { keys: bodySchema(contract, propertyNames, pointer) }),
    ...(values && { values: bodySchema(contract, values, pointer) }),
    ...(properties && { properties: mapValues(properties, (part) => bodySchema(contract, part, pointer)) }),
  };
}
