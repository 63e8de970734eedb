import {
  asObject,
  canonicalJson,
  getOwn,
  isObject,
  listedValues,
  mapValues,
  type MetadataSchema,
  type Subschema,
  typeOfValue,
  typesOf,
} from '../metadata/json-schema.js';
import { hasMark } from '../metadata/sensitive-marks.js';
import { DescribedFields } from './described-fields.js';
import type { Node } from './document-node.js';
import {
  COMBINATORS,
  FOR_ITEMS,
  FOR_OTHERS,
  IN_PLACE,
  isRule,
  type Keyword,
  KEYWORDS_OF,
  MAPS,
} from './keywords.js';
import { withMergedAllOf } from './merge-all-of.js';

const WITH_SUBSCHEMAS: Keyword[] = ['properties', ...IN_PLACE, ...FOR_ITEMS, ...FOR_OTHERS];

/**
 * Normalises a schema to a union of single types without annotations, which `compareSchemas` compares
 * reliably. Keywords that combine in any other way become one `x-rule`, and any change to that rule counts as
 * breaking. A value must pass both the rule and the keywords beside it, so those can be compared on their own.
 */
export function normalise(subschema: Subschema, inherited = DescribedFields.NONE): Node | false {
  if (subschema === false) return false;
  const schema = simplified(withMergedAllOf(asObject(subschema)));
  const keywords = Object.keys(schema) as Keyword[];
  if (keywords.length === 0) return {};

  // Pydantic and Zod may add a `type` that only repeats the type of the alternatives.
  const choices = schema.anyOf ?? (schema.oneOf && areDisjoint(schema.oneOf) ? schema.oneOf : undefined);
  const addsNothing = (keyword: string): boolean =>
    keyword === 'type' && typesOf(schema).join() === typesOf({ anyOf: choices }).join();
  if (choices && keywords.filter((keyword) => !addsNothing(keyword)).length === 1)
    return { anyOf: choices.map((choice) => normalise(choice, inherited)) };

  const isOnlyCombined = !schema.properties && COMBINATORS.some((keyword) => keyword in schema);
  if (isOnlyCombined || ('const' in schema && 'enum' in schema))
    return { type: 'combined', 'x-rule': normaliseParts(schema) };

  const inRule = keywords.filter((keyword) => cannotBeCompared(keyword, schema));
  const rule = pick(schema, inRule);
  const described = inherited.with({ ...rule, ...pick(schema, ['contains', 'dependentRequired']) });
  const parts = normaliseParts(
    pick(
      schema,
      keywords.filter((keyword) => !inRule.includes(keyword)),
    ),
    described,
  );
  const shared = inRule.length > 0 && { 'x-rule': normaliseParts(rule) };
  const types = typesOf(schema);
  const variants = types
    .filter((type) => type !== 'integer' || !types.includes('number'))
    .map((type) => {
      const values = listedValues(schema)?.filter((value) => typesOf({ type }).includes(typeOfValue(value)));
      return {
        type,
        ...pick(parts, KEYWORDS_OF[type]),
        ...shared,
        ...(values && { enum: values }),
        ...(type === 'object' && { 'x-described': described.names }),
      };
    });
  return variants.length === 0 ? false : { anyOf: variants };
}

const pick = <Schema extends object>(schema: Schema, keywords: string[]): Partial<Schema> =>
  Object.fromEntries(
    Object.entries(schema).filter(([keyword]) => keywords.includes(keyword)),
  ) as Partial<Schema>;

/** Drops annotations and keywords without an effect, and gives one spelling to rules that have several. */
function simplified(original: MetadataSchema): MetadataSchema {
  const schema = pick(original, Object.keys(original).filter(isRule));
  const isAlone = !IN_PLACE.some((keyword) => keyword in schema);
  // An `unevaluated` keyword sees nothing beside its plain counterpart, and equals it if nothing else evaluates.
  for (const [unevaluated, plain, isEqual] of [
    ['unevaluatedProperties', 'additionalProperties', isAlone],
    ['unevaluatedItems', 'items', isAlone && !('contains' in schema)],
  ] as const) {
    if (!(unevaluated in schema) || (plain in schema ? hasMark(schema[unevaluated]) : !isEqual)) continue;
    schema[plain] ??= schema[unevaluated];
    Reflect.deleteProperty(schema, unevaluated);
  }
  if ('contains' in schema) schema.minContains ??= 1;
  else for (const bound of ['minContains', 'maxContains']) Reflect.deleteProperty(schema, bound);
  schema.required &&= schema.required.toSorted();
  schema.enum &&= schema.enum.toSorted((a, b) => (canonicalJson(a) < canonicalJson(b) ? -1 : 1));
  schema.dependentRequired &&= mapValues(schema.dependentRequired, (names) => names.toSorted());
  return schema;
}

/** Returns whether every change to a keyword may be breaking, even its removal. */
function cannotBeCompared(keyword: Keyword, schema: MetadataSchema): boolean {
  // The items that `contains` matches are masked as it says, and are hidden from `unevaluatedItems`.
  if (keyword === 'contains') return hasMark(schema.contains) || 'unevaluatedItems' in schema;
  if (keyword === 'unevaluatedProperties') return schema.unevaluatedProperties !== false;
  return keyword === 'unevaluatedItems' || IN_PLACE.includes(keyword);
}

/** Normalises each subschema of a schema. */
function normaliseParts(schema: MetadataSchema, described = DescribedFields.NONE): Node {
  return mapValues(schema as Node, (value, name) => {
    const keyword = name as Keyword;
    if (!WITH_SUBSCHEMAS.includes(keyword)) return value;
    if (keyword === 'properties')
      return mapValues(schema.properties ?? {}, (part, field) => normalise(part, described.ofField(field)));
    if (keyword === 'items') return normalise(value as Subschema, described.ofItems());
    if (keyword === 'additionalProperties') return normalise(value as Subschema, described.ofOtherFields());
    const ofPart = (part: unknown): Node | false => normalise(part as Subschema);
    if (MAPS.includes(keyword) && isObject(value)) return mapValues(value, ofPart);
    return Array.isArray(value) ? value.map(ofPart) : ofPart(value);
  });
}

/**
 * Returns whether no value can match two of the schemas. That is so if they differ in type, in their listed
 * values, or in the listed values of a required field.
 */
function areDisjoint(schemas: Subschema[]): boolean {
  const areDistinct = (lists: (unknown[] | undefined)[]): boolean =>
    lists.every(Boolean) && new Set(lists.flat().map(canonicalJson)).size === lists.flat().length;
  const all = schemas.map(asObject);
  const objects = all.filter((schema) => typesOf(schema).includes('object'));
  const isDiscriminator = (name: string): boolean =>
    areDistinct(
      objects.map(({ properties, required }) =>
        required?.includes(name) ? listedValues(asObject(getOwn(properties, name))) : undefined,
      ),
    );
  return (
    areDistinct(all.map(listedValues)) ||
    (areDistinct(all.map((schema) => typesOf(schema).filter((type) => type !== 'object'))) &&
      (objects.length < 2 || (objects[0]?.required ?? []).some(isDiscriminator)))
  );
}
