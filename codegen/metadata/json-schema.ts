/** The part of JSON Schema 2020-12 that an event's metadata can be described with. */

export const JSON_TYPES = ['string', 'integer', 'number', 'boolean', 'null', 'array', 'object'] as const;
export type JsonType = (typeof JSON_TYPES)[number];

/** A schema that has been read, and so has no references. */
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
  properties?: Record<string, Subschema>;
  patternProperties?: Record<string, Subschema>;
  additionalProperties?: Subschema;
  propertyNames?: Subschema;
  required?: string[];
  minProperties?: number;
  maxProperties?: number;
  anyOf?: Subschema[];
  oneOf?: Subschema[];
  allOf?: Subschema[];
  not?: Subschema;
  description?: string;
  'x-sensitive'?: boolean;
}

export type Subschema = MetadataSchema | boolean;

/** Keywords that say something to a reader, and nothing about which values fit. */
export const ANNOTATIONS = new Set(
  'title description default examples example deprecated readOnly writeOnly contentEncoding contentMediaType'.split(
    ' ',
  ),
);

/** What makes a schema unusable, and the JSON pointer of its place in it. */
export class SchemaError extends Error {
  constructor(pointer: string, problem: string) {
    super(`at #${pointer} ${problem}`);
  }
}

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const asObject = (schema: Subschema | undefined): MetadataSchema =>
  schema === false ? { not: {} } : schema === true ? {} : (schema ?? {});

/** A property's name may be `constructor` or `__proto__`. */
export const own = <T>(record: Record<string, T> | undefined, name: string): T | undefined =>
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

/** The only values that fit, if the schema lists them. */
export const listedValues = (schema: MetadataSchema): unknown[] | undefined =>
  'const' in schema ? [schema.const] : schema.enum;

/** The types that a fitting value may have. With `number` comes `integer`. */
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

/** The same text for values that JSON Schema calls equal. */
export const canonicalJson = (value: unknown): string =>
  typeof value !== 'object' || value === null
    ? JSON.stringify(value)
    : Array.isArray(value)
      ? `[${value.map(canonicalJson).join()}]`
      : `{${Object.entries(value)
          .map(([name, part]) => `${JSON.stringify(name)}:${canonicalJson(part)}`)
          .sort()
          .join()}}`;
