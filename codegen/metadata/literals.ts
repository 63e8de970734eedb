/**
 * Keeps references out of the data in a schema. The standard says that a `$ref` inside `const` or `examples` is only
 * data, but many OpenAPI tools follow it, and would then fetch an address or fail on the hub's whole contract.
 */
import { isObject, mapValues, type MetadataSchema, typeOfValue } from './json-schema.js';

const REFERENCE_KEY = /"\$(ref|id|anchor|schema|dynamicRef|dynamicAnchor|recursiveRef)":/;

export const hasReferenceKey = (value: unknown): boolean =>
  typeof value === 'object' && REFERENCE_KEY.test(JSON.stringify(value));

/** Returns a schema that accepts the same values as `enum: values`, and in which no value has a key such as `$ref`. */
export function enumWithoutReferences(values: unknown[]): MetadataSchema {
  const plain = values.filter((value) => !hasReferenceKey(value));
  // Like `enum`, the double `not` declares no fields for the SDKs and evaluates none for `unevaluatedProperties`.
  const described = values
    .filter(hasReferenceKey)
    .map((value) => ({ type: typeOfValue(value), not: { not: exactly(value) } }));
  return { anyOf: plain.length > 0 ? [{ enum: plain }, ...described] : described };
}

function exactly(value: unknown): MetadataSchema {
  if (!hasReferenceKey(value)) return { const: value };
  if (isObject(value)) {
    const required = Object.keys(value);
    return { type: 'object', properties: mapValues(value, exactly), required, additionalProperties: false };
  }
  const prefixItems = (value as unknown[]).map(exactly);
  return { type: 'array', prefixItems, minItems: prefixItems.length, items: false };
}
