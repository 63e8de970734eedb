/** The valid values of the keywords that do not hold schemas. */
import { isObject, JSON_TYPES } from './json-schema.js';

export interface ValueRule {
  isValid: (value: unknown) => boolean;
  /** Completes the sentence "It must be …". */
  expected: string;
}

const isCount = (value: unknown): boolean => Number.isInteger(value) && Number(value) >= 0;
const isText = (value: unknown): boolean => typeof value === 'string';
const isBoolean = (value: unknown): boolean => typeof value === 'boolean';
const isType = (value: unknown): boolean => JSON_TYPES.includes(value as never);
const isSetOf = (value: unknown, isValid: (item: unknown) => boolean): value is unknown[] =>
  Array.isArray(value) && value.every(isValid) && new Set(value).size === value.length;

export const isListOfNames = (value: unknown): boolean => isSetOf(value, isText);

const RULES: [keywords: string, isValid: ValueRule['isValid'], expected: string][] = [
  [
    'type',
    (value) => isType(value) || (isSetOf(value, isType) && value.length > 0),
    `one of ${JSON_TYPES.map((type) => `"${type}"`).join(', ')}, or a list of them`,
  ],
  ['enum', Array.isArray, 'a list of values'],
  ['minimum maximum', Number.isFinite, 'a number'],
  // zod-to-json-schema writes draft 4's boolean form under the `$schema` of 2019-09.
  ['exclusiveMinimum exclusiveMaximum', (value) => Number.isFinite(value) || isBoolean(value), 'a number'],
  ['multipleOf', (value) => Number.isFinite(value) && Number(value) > 0, 'a number above 0'],
  [
    'minLength maxLength minItems maxItems minContains maxContains minProperties maxProperties',
    isCount,
    'a whole number, 0 or more',
  ],
  ['format title description contentEncoding contentMediaType', isText, 'text'],
  ['uniqueItems deprecated readOnly writeOnly nullable x-sensitive', isBoolean, 'true or false'],
  ['required', isListOfNames, 'a list of distinct names, beside `properties`'],
  [
    'dependentRequired',
    (value) => isObject(value) && Object.values(value).every(isListOfNames),
    'an object whose values are lists of distinct names',
  ],
  ['examples', Array.isArray, 'a list'],
  ['const default example', () => true, 'a value'],
];

export const VALUE_RULES: ReadonlyMap<string, ValueRule> = new Map(
  RULES.flatMap(([keywords, isValid, expected]) =>
    keywords.split(' ').map((keyword) => [keyword, { isValid, expected }] as const),
  ),
);
