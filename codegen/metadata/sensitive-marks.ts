/** Decides which strings of a schema are sensitive, and writes that into the schema. */
import { asObject, combinedOf, itemSchemasOf, mapValues, type Subschema, typesOf } from './json-schema.js';

export const isPersonalName = (name: string): boolean => /^(email|phone)$/i.test(name);

export const hasMark = (schema: Subschema | undefined): boolean =>
  JSON.stringify(schema ?? null).includes('"x-sensitive":true');

export function canBeSensitive(schema: Subschema): boolean {
  if (typesOf(schema).includes('string')) return true;
  if (typeof schema !== 'object') return false;
  const items = schema.items ?? schema.unevaluatedItems ?? [schema.type].flat().includes('array');
  return [...combinedOf(schema), ...itemSchemasOf({ ...schema, items })].some(canBeSensitive);
}

/** What a schema takes over from the schemas around it. */
interface Inherited {
  mark?: boolean;
  /** The value is in a property named `email` or `phone`. */
  byName?: boolean;
  /** The value is not a string, even if this branch, such as `if: {minItems: 1}`, does not say so. */
  isNoString?: boolean;
  /** An `unevaluatedItems` around this branch depends on which items the branch evaluates. */
  tracksItems?: boolean;
}

/**
 * Sets `x-sensitive: true` on each schema that accepts a sensitive string, and removes it from all others. The
 * result accepts the same values.
 */
export function markSensitive(subschema: Subschema, inherited: Inherited = {}): Subschema {
  if (subschema === false) return false;
  const { 'x-sensitive': ownMark, ...schema } = asObject(subschema);
  const mark = inherited.mark ?? ownMark;
  // A mark in the branch itself is always followed.
  const isNoString = inherited.isNoString === true && ownMark !== true;
  const types = typesOf(subschema);
  const isMarkable = types.includes('string') || types.includes('array');
  const forItems: Inherited = isMarkable ? { mark, byName: inherited.byName } : {};
  const forBranches: Inherited = {
    ...forItems,
    isNoString,
    tracksItems: inherited.tracksItems === true || schema.unevaluatedItems !== undefined,
  };
  const forConditionals = { ...forBranches, isNoString: isNoString || !types.includes('string') };

  for (const keyword of ['anyOf', 'oneOf', 'allOf'] as const)
    if (schema[keyword]) schema[keyword] = schema[keyword].map((part) => markSensitive(part, forBranches));
  for (const keyword of ['if', 'then', 'else'] as const)
    if (schema[keyword]) schema[keyword] = markSensitive(schema[keyword], forConditionals);
  schema.dependentSchemas &&= mapValues(schema.dependentSchemas, (part) =>
    markSensitive(part, forConditionals),
  );
  // `not: {format: 'email'}` says that a value is no address, so `not` counts only if it has a mark of its own.
  if (schema.not && hasMark(schema.not)) schema.not = markSensitive(schema.not);

  // The items of a marked array need a schema to carry the mark. Adding `items` would count them as evaluated,
  // so the array is masked as a whole where that would change which values are valid.
  const lacksItems = mark === true && [schema.type].flat().includes('array') && schema.items === undefined;
  const isMaskedWhole = lacksItems && schema.unevaluatedItems === undefined && inherited.tracksItems === true;
  if (lacksItems && !forBranches.tracksItems) schema.items = true;
  if (lacksItems && schema.unevaluatedItems === false) schema.unevaluatedItems = { not: {} };
  schema.prefixItems &&= schema.prefixItems.map((part) => markSensitive(part, forItems));
  for (const keyword of ['items', 'contains', 'unevaluatedItems'] as const)
    if (schema[keyword]) schema[keyword] = markSensitive(schema[keyword], forItems);

  schema.properties &&= mapValues(schema.properties, (part, name) =>
    markSensitive(part, { byName: isPersonalName(name) }),
  );
  schema.patternProperties &&= mapValues(schema.patternProperties, (part) => markSensitive(part));
  for (const keyword of ['additionalProperties', 'unevaluatedProperties', 'propertyNames'] as const)
    if (schema[keyword]) schema[keyword] = markSensitive(schema[keyword]);

  // If only the branches declare a type, only they are marked, because a branch may override the mark.
  const isTypedByBranches = schema.type === undefined && combinedOf(schema).length > 0;
  const isSensitive = mark ?? (inherited.byName === true || /^(idn-|name-)?email$/.test(schema.format ?? ''));
  const mayBeString = types.includes('string') && !isNoString;
  if (isMaskedWhole || (isSensitive && mayBeString && !isTypedByBranches))
    return { ...schema, 'x-sensitive': true };
  return subschema === true || schema;
}
