/** The subset of JSON Schema 2020-12 that can describe an event's metadata. */

export const JSON_TYPES = ['string', 'integer', 'number', 'boolean', 'null', 'array', 'object'] as const;
export type JsonType = (typeof JSON_TYPES)[number];

/** A schema as `readMetadataSchema` returns it, with all references inlined. */
export interface MetadataSchema {
  type?: JsonType | JsonType[];
  enum?: unknown[];
  const?: unknown;
  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: number;
  exclusiveMaximum?: number;
  multipleOf?: number;
  minLength?: number;
  maxLength?: number;
  pattern?: string;
  format?: string;
  items?: Subschema;
  prefixItems?: Subschema[];
  minItems?: number;
  maxItems?: number;
  uniqueItems?: boolean;
  contains?: Subschema;
  minContains?: number;
  maxContains?: number;
  unevaluatedItems?: Subschema;
  properties?: Record<string, Subschema>;
  patternProperties?: Record<string, Subschema>;
  additionalProperties?: Subschema;
  propertyNames?: Subschema;
  unevaluatedProperties?: Subschema;
  required?: string[];
  dependentRequired?: Record<string, string[]>;
  dependentSchemas?: Record<string, Subschema>;
  minProperties?: number;
  maxProperties?: number;
  anyOf?: Subschema[];
  oneOf?: Subschema[];
  allOf?: Subschema[];
  not?: Subschema;
  if?: Subschema;
  then?: Subschema;
  else?: Subschema;
  description?: string;
  examples?: unknown[];
  example?: unknown;
  default?: unknown;
  deprecated?: boolean;
  'x-sensitive'?: boolean;
}

export type Subschema = MetadataSchema | boolean;

/** Keywords that only document a schema and do not affect which values are valid. */
export const ANNOTATIONS = new Set(
  'title description default examples example deprecated readOnly writeOnly contentEncoding contentMediaType'.split(
    ' ',
  ),
);

/** An error that makes a schema unusable. The message includes the JSON pointer of its location. */
export class SchemaError extends Error {
  constructor(pointer: string, problem: string) {
    super(`at #${pointer} ${problem}`);
  }
}

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const asObject = (schema: Subschema | undefined): MetadataSchema =>
  schema === false ? { not: {} } : schema === true ? {} : (schema ?? {});

/** Reads an own property only, because a user's property may be named `constructor` or `__proto__`. */
export const getOwn = <T>(record: Record<string, T> | undefined, name: string): T | undefined =>
  record && Object.hasOwn(record, name) ? record[name] : undefined;

export const mapValues = <From, To>(
  record: Record<string, From>,
  map: (value: From, name: string) => To,
): Record<string, To> =>
  Object.fromEntries(Object.entries(record).map(([name, value]) => [name, map(value, name)]));

export function typeOfValue(value: unknown): JsonType {
  if (typeof value === 'number') return Number.isInteger(value) ? 'integer' : 'number';
  return value === null ? 'null' : Array.isArray(value) ? 'array' : (typeof value as JsonType);
}

/** Returns the values in `const` or `enum`, or undefined if the schema has neither. */
export const listedValues = (schema: MetadataSchema): unknown[] | undefined =>
  'const' in schema ? [schema.const] : schema.enum;

/** Returns the types that a valid value may have. `number` also allows `integer`. */
export function typesOf(subschema: Subschema): JsonType[] {
  if (typeof subschema === 'boolean') return subschema ? [...JSON_TYPES] : [];
  const { type, anyOf, oneOf, allOf = [] } = subschema;
  const limits = [
    type && [type].flat().flatMap((one) => (one === 'number' ? ['integer', one] : one)),
    listedValues(subschema)?.map(typeOfValue),
    anyOf?.flatMap(typesOf),
    oneOf?.flatMap(typesOf),
    ...allOf.map(typesOf),
  ];
  return JSON_TYPES.filter((one) => limits.every((limit) => limit?.includes(one) ?? true));
}

/** Returns the branches that apply to a value, or are tested against it, depending on the value itself. */
export const conditionalsOf = (schema: MetadataSchema): Subschema[] =>
  [schema.if, schema.then, schema.else, ...Object.values(schema.dependentSchemas ?? {})].filter(
    (part) => part !== undefined,
  );

export const combinedOf = ({ anyOf = [], oneOf = [], allOf = [] }: MetadataSchema): Subschema[] => [
  ...anyOf,
  ...oneOf,
  ...allOf,
];

/** Returns the schema and, at any depth, every branch that may apply to the same value. `not` is left out. */
export const withBranches = (schema: Subschema): MetadataSchema[] =>
  typeof schema === 'boolean'
    ? []
    : [schema, ...[...combinedOf(schema), ...conditionalsOf(schema)].flatMap(withBranches)];

/** Returns the schema and, at any depth, the members of its `allOf`, which always apply with it. */
export function withAllOf(subschema: Subschema): MetadataSchema[] {
  const schema = asObject(subschema);
  return schema.allOf ? [{ ...schema, allOf: undefined }, ...schema.allOf.flatMap(withAllOf)] : [schema];
}

/** Returns the schemas that may apply to an item of an array. */
export const itemSchemasOf = (schema: MetadataSchema): Subschema[] =>
  [...(schema.prefixItems ?? []), schema.items ?? schema.unevaluatedItems, schema.contains].filter(
    (part) => part !== undefined,
  );

/** Returns the schemas that may apply to a property that `properties` does not name. */
export const otherSchemasOf = (schema: MetadataSchema): Subschema[] =>
  [
    ...Object.values(schema.patternProperties ?? {}),
    schema.additionalProperties ?? schema.unevaluatedProperties,
  ].filter((part) => part !== undefined);

/** Serialises a value with sorted keys, so that values that are equal in JSON Schema give the same text. */
export const canonicalJson = (value: unknown): string =>
  typeof value !== 'object' || value === null
    ? JSON.stringify(value)
    : Array.isArray(value)
      ? `[${value.map(canonicalJson).join()}]`
      : `{${Object.entries(value)
          .map(([name, part]) => `${JSON.stringify(name)}:${canonicalJson(part)}`)
          .sort()
          .join()}}`;
