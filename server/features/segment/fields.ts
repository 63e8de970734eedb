import { whyUnstorable } from '../../runtime/input/text.js';

/** An object from a message, whose values have not been checked. */
export type Fields = Record<string, unknown>;

const NO_FIELDS: Fields = Object.freeze({});

export const isObject = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Reads an optional object. Any other value counts as an empty object. */
export const fieldsOf = (value: unknown): Fields => (isObject(value) ? value : NO_FIELDS);

/** Some libraries send null or an empty text for a field that is not set. */
export const isSet = (value: unknown): boolean => value !== undefined && value !== null && value !== '';

/** Reads a text that an event can do without. It is cut to `maxLength`, and left out if it cannot be stored. */
export function optionalText(value: unknown, maxLength: number): string | undefined {
  if (typeof value !== 'string' || value === '' || whyUnstorable(value)) return undefined;
  return value.length > maxLength ? value.slice(0, maxLength).toWellFormed() : value;
}
