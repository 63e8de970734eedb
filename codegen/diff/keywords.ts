import { isObject, type JsonType, type MetadataSchema, type Subschema } from '../metadata/json-schema.js';

export type Keyword = keyof MetadataSchema;

const NUMBER: Keyword[] = [
  'minimum',
  'maximum',
  'exclusiveMinimum',
  'exclusiveMaximum',
  'multipleOf',
  'format',
];

/** The keywords that apply only to values of one type. */
export const KEYWORDS_OF: Record<JsonType, Keyword[]> = {
  string: ['minLength', 'maxLength', 'pattern', 'format', 'x-sensitive'],
  number: NUMBER,
  integer: NUMBER,
  array: [
    'items',
    'prefixItems',
    'minItems',
    'maxItems',
    'uniqueItems',
    'contains',
    'minContains',
    'maxContains',
    'unevaluatedItems',
  ],
  object: [
    'properties',
    'patternProperties',
    'additionalProperties',
    'unevaluatedProperties',
    'propertyNames',
    'required',
    'dependentRequired',
    'minProperties',
    'maxProperties',
  ],
  boolean: [],
  null: [],
};

export const COMBINATORS: Keyword[] = ['allOf', 'anyOf', 'not', 'oneOf'];
export const CONDITIONALS: Keyword[] = ['dependentSchemas', 'if', 'then', 'else'];

/** The keywords whose subschemas apply to the same value as the schema that holds them. */
export const IN_PLACE = [...COMBINATORS, ...CONDITIONALS];

/** The keywords whose subschemas apply to the items of an array. */
export const FOR_ITEMS: Keyword[] = ['prefixItems', 'items', 'contains', 'unevaluatedItems'];

/** The keywords whose subschemas apply to properties without naming them. */
export const FOR_OTHERS: Keyword[] = [
  'patternProperties',
  'additionalProperties',
  'unevaluatedProperties',
  'propertyNames',
];

/** The keywords that hold a map of subschemas. The others hold a list of them, or one. */
export const MAPS: Keyword[] = ['properties', 'patternProperties', 'dependentSchemas'];

const RULES = new Set<string>(['type', 'enum', 'const', ...IN_PLACE, ...Object.values(KEYWORDS_OF).flat()]);

/** Returns whether a keyword affects which values are valid or sensitive. Any other keyword is an annotation. */
export const isRule = (keyword: string): keyword is Keyword => RULES.has(keyword);

/** Returns the subschemas under the given keywords, in an order that does not depend on the order of keys. */
export const subschemasOf = (schema: MetadataSchema, keywords: Keyword[]): Subschema[] =>
  keywords.flatMap((keyword) => {
    const value = schema[keyword];
    if (!MAPS.includes(keyword) || !isObject(value)) return value ?? [];
    return Object.keys(value)
      .sort()
      .map((name) => value[name]);
  });
