/** Rewrites the keywords of one schema in their 2020-12 form. Its subschemas have been translated already. */
import { ANNOTATIONS, asObject, type MetadataSchema, type Subschema } from './json-schema.js';
import { enumWithoutReferences, hasReferenceKey } from './literals.js';

/** A schema whose own keywords may still have the spelling of an older draft or of OpenAPI 3.0. */
export interface DraftSchema extends Omit<MetadataSchema, 'items' | 'exclusiveMinimum' | 'exclusiveMaximum'> {
  items?: Subschema | Subschema[];
  additionalItems?: Subschema;
  exclusiveMinimum?: number | boolean;
  exclusiveMaximum?: number | boolean;
  dependencies?: Record<string, string[] | Subschema>;
  nullable?: boolean;
}

export function translate({ nullable, ...draft }: DraftSchema): MetadataSchema {
  const steps = [translateTuple, translateBounds, translateDependencies, translateListedValues];
  const schema = flattened(steps.reduce((result, step) => step(result), draft) as MetadataSchema);
  return nullable ? orNull(schema) : schema;
}

/** An annotation or `x-sensitive` describes a value without deciding whether the value is valid. */
export const isDescriptive = (keyword: string): boolean =>
  ANNOTATIONS.has(keyword) || keyword === 'x-sensitive';

const withPart = <T extends DraftSchema>(schema: T, ...parts: Subschema[]): T => ({
  ...schema,
  allOf: [...(schema.allOf ?? []), ...parts],
});

function translateTuple(schema: DraftSchema): DraftSchema {
  const { items, additionalItems, ...rest } = schema;
  if (!Array.isArray(items)) return schema;
  return {
    ...rest,
    ...(items.length > 0 && { prefixItems: items }),
    ...(additionalItems !== undefined && { items: additionalItems }),
  };
}

function translateBounds(draft: DraftSchema): DraftSchema {
  let schema = draft;
  for (const [inclusive, exclusive] of [
    ['minimum', 'exclusiveMinimum'],
    ['maximum', 'exclusiveMaximum'],
  ] as const) {
    const { [inclusive]: bound, [exclusive]: isExclusive, ...rest } = schema;
    if (typeof isExclusive !== 'boolean') continue;
    schema = bound === undefined ? rest : { ...rest, [isExclusive ? exclusive : inclusive]: bound };
  }
  return schema;
}

function translateDependencies({ dependencies = {}, ...schema }: DraftSchema): DraftSchema {
  const names: [string, string[]][] = [];
  const schemas: [string, Subschema][] = [];
  for (const [name, dependency] of Object.entries(dependencies)) {
    if (Array.isArray(dependency)) names.push([name, dependency]);
    else schemas.push([name, dependency]);
  }
  const translated = {
    ...(names.length > 0 && { dependentRequired: Object.fromEntries(names) }),
    ...(schemas.length > 0 && { dependentSchemas: Object.fromEntries(schemas) }),
  };
  const hasBothSpellings = Object.keys(translated).some((keyword) => keyword in schema);
  return hasBothSpellings ? withPart(schema, translated) : { ...schema, ...translated };
}

function translateListedValues(draft: DraftSchema): DraftSchema {
  let schema = draft;
  if (hasReferenceKey(schema.const)) {
    const { const: value, ...rest } = schema;
    schema = withPart(rest, enumWithoutReferences([value]));
  }
  const { enum: values, ...rest } = schema;
  // Ajv refuses to compile an empty `enum`, which accepts no value.
  if (values?.length === 0) return withPart(rest, false);
  return values && hasReferenceKey(values) ? withPart(rest, enumWithoutReferences(values)) : schema;
}

/** Replaces a reference by its target if the only keywords next to it are annotations or `x-sensitive`. */
function flattened(schema: MetadataSchema): MetadataSchema {
  const { allOf = [], ...siblings } = schema;
  return allOf.length === 1 && Object.keys(siblings).every(isDescriptive)
    ? { ...asObject(allOf[0]), ...siblings }
    : schema;
}

/** Apart from `type` and `enum`, only these keywords can refuse null. */
const KEYWORDS_FOR_ANY_TYPE = ['const', 'allOf', 'anyOf', 'oneOf', 'not', 'if'];

/** Generators write `nullable` beside `enum`, `anyOf` and `$ref` too, and always mean that null is valid. */
function orNull(schema: MetadataSchema): MetadataSchema {
  if (KEYWORDS_FOR_ANY_TYPE.some((keyword) => keyword in schema)) {
    const entries = Object.entries(schema);
    const rules = Object.fromEntries(entries.filter(([keyword]) => !isDescriptive(keyword)));
    const descriptions = Object.fromEntries(entries.filter(([keyword]) => isDescriptive(keyword)));
    return { ...descriptions, anyOf: [rules, { type: 'null' }] };
  }
  return {
    ...schema,
    ...(schema.type && { type: [...new Set([schema.type, 'null' as const].flat())] }),
    ...(schema.enum && { enum: [...new Set([...schema.enum, null])] }),
  };
}

/**
 * In 2019-09, an item that matches `contains` still counts as unevaluated, and in 2020-12 it does not. The double `not`
 * checks the items without evaluating them. The `then` never applies, but its sensitive values are masked.
 */
export function withUnevaluatedContains(schema: DraftSchema): DraftSchema {
  const { contains, minContains, maxContains, ...rest } = schema;
  if (contains === undefined) return schema;
  const counted = {
    contains,
    ...(minContains !== undefined && { minContains }),
    ...(maxContains !== undefined && { maxContains }),
  };
  return withPart(rest, { not: { not: counted } }, { if: false, then: { contains } });
}
