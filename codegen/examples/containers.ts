/** Proposes objects and arrays for a place that several schemas describe. The caller checks each proposal. */
import {
  asObject,
  canonicalJson,
  getOwn,
  type MetadataSchema,
  type Subschema,
} from '../metadata/json-schema.js';
import type { StepCounter } from '../metadata/pattern.js';
import type { Shape } from '../metadata/shape.js';
import { shapeAt } from './fits-shape.js';
import { greatest, least } from './scalars.js';

/** A place in the metadata that needs a value. */
export interface Place {
  /** The value must match all of these. */
  schemas: Subschema[];
  shape: Shape;
  fieldName: string;
  depth: number;
}

export interface Search {
  /** Returns up to `count` different valid values, the most readable first. */
  find(place: Place, count: number): unknown[];
  accepts(schema: Subschema, value: unknown): boolean;
  countSteps: StepCounter;
}

/** By depth, the number of fields up to which optional ones are added, so that an example stays short. */
const FIELDS_TO_SHOW = [5, 3, 2];
const OTHER_VALUES_TO_TRY = 4;

const inside = (place: Place, step: string | number, schemas: Subschema[]): Place => ({
  schemas,
  shape: shapeAt(place.shape, step),
  fieldName: typeof step === 'string' ? step : place.fieldName,
  depth: place.depth + 1,
});

export function* objectsFor(schemas: MetadataSchema[], place: Place, search: Search): Generator<object> {
  const valuesOf = (name: string, count: number): unknown[] =>
    search.find(inside(place, name, propertySchemas(schemas, name, search)), count);
  const firstValues = new Map<string, unknown>();
  const valueOf = (name: string): unknown => {
    if (!firstValues.has(name)) firstValues.set(name, valuesOf(name, 1)[0]);
    return firstValues.get(name);
  };
  const hasValue = (name: string): boolean => valueOf(name) !== undefined;

  const declared = new Set(schemas.flatMap(({ properties = {} }) => Object.keys(properties)));
  const required = withDependencies(
    schemas,
    schemas.flatMap((schema) => schema.required ?? []),
  );
  if (!required.every(hasValue)) return;
  const minimum = greatest(schemas, 'minProperties');
  const optional =
    declared.size > 0
      ? [...declared].filter((name) => !required.includes(name))
      : mapKeys(schemas, place, search, Math.max(minimum, 1));
  const isCurrent = (name: string): boolean =>
    !schemas.some(({ properties }) => asObject(getOwn(properties, name)).deprecated);

  function namesUpTo(count: number, choices: string[]): string[] {
    let names = required;
    for (const name of choices) {
      if (names.length >= count) break;
      search.countSteps(names.length * schemas.length + declared.size / 8);
      const more = withDependencies(schemas, [...names, name]);
      if (more.every(hasValue)) names = more;
    }
    return names;
  }
  const objectOf = (names: string[]): object =>
    Object.fromEntries(names.map((name) => [name, valueOf(name)]));

  const toShow = Math.min(FIELDS_TO_SHOW[place.depth] ?? 0, least(schemas, 'maxProperties'));
  yield objectOf(namesUpTo(toShow, optional.filter(isCurrent)));
  const fewest = namesUpTo(minimum, optional);
  yield objectOf(fewest);
  // The remaining proposals are for `not`, `oneOf` and `uniqueItems`, which may refuse the first two.
  for (const name of fewest)
    for (const value of valuesOf(name, OTHER_VALUES_TO_TRY).slice(1))
      yield { ...objectOf(fewest), [name]: value };
  for (const name of optional) yield objectOf(namesUpTo(fewest.length + 1, [name, ...fewest]));
}

function withDependencies(schemas: MetadataSchema[], names: string[]): string[] {
  const all = new Set(names);
  for (const name of all)
    for (const { dependentRequired } of schemas)
      for (const other of getOwn(dependentRequired, name) ?? []) all.add(other);
  return [...all];
}

function propertySchemas(schemas: MetadataSchema[], name: string, search: Search): Subschema[] {
  const parts = schemas.flatMap(({ properties, patternProperties = {}, additionalProperties }) => {
    const own = [
      ...[getOwn(properties, name) ?? []].flat(),
      ...Object.entries(patternProperties).flatMap(([pattern, part]) =>
        search.accepts({ pattern }, name) ? [part] : [],
      ),
    ];
    return own.length > 0 ? own : (additionalProperties ?? []);
  });
  return parts.length > 0 ? parts : schemas.flatMap((schema) => schema.unevaluatedProperties ?? []);
}

/** Returns keys for an object that declares no fields. An object that says nothing about its keys gets none. */
function mapKeys(schemas: MetadataSchema[], place: Place, search: Search, count: number): string[] {
  const patterns = schemas.flatMap(({ patternProperties = {} }) => Object.keys(patternProperties));
  const isMap = schemas.some(
    ({ additionalProperties, minProperties }) =>
      typeof additionalProperties === 'object' || (minProperties && patterns.length === 0),
  );
  const rules = schemas.flatMap(({ propertyNames }) => propertyNames ?? []);
  return [...patterns.map((pattern) => ({ pattern })), ...(isMap ? [{}] : [])].flatMap(
    (rule) =>
      search.find(
        { ...place, schemas: [{ type: 'string' }, rule, ...rules], shape: { kind: 'string' } },
        count,
      ) as string[],
  );
}

export function* arraysFor(schemas: MetadataSchema[], place: Place, search: Search): Generator<unknown[]> {
  const isUnique = schemas.some(({ uniqueItems }) => uniqueItems);
  const tupleLength = Math.max(0, ...schemas.map(({ prefixItems = [] }) => prefixItems.length));
  const contained = schemas.flatMap(({ contains, minContains = 1 }) =>
    contains === undefined ? [] : [{ contains, minContains }],
  );
  const containedCount = contained.reduce((sum, { minContains }) => sum + minContains, 0);
  const minimum = greatest(schemas, 'minItems');

  /** The items that `contains` asks for begin at the index `start`. */
  function* arrayOf(length: number, start: number, variant = 0): Generator<unknown[]> {
    const items: unknown[] = [];
    const used = new Set<string>();
    for (let index = 0; index < length; index++) {
      let end = start;
      const wanted = contained.find(({ minContains }) => index >= end && index < (end += minContains));
      const parts = [
        ...schemas.flatMap(({ prefixItems, items }) => prefixItems?.[index] ?? items ?? []),
        ...(wanted ? [wanted.contains] : []),
      ];
      const rest = parts.length > 0 ? [] : schemas.flatMap(({ unevaluatedItems }) => unevaluatedItems ?? []);
      const values = search.find(
        inside(place, index, [...parts, ...rest]),
        (isUnique ? index : 0) + variant + 1,
      );
      const item = values.findLast((value) => !isUnique || !used.has(canonicalJson(value)));
      if (item === undefined) return;
      items.push(item);
      used.add(canonicalJson(item));
    }
    yield items;
  }

  const usual = Math.min(Math.max(minimum, tupleLength, containedCount, 1), least(schemas, 'maxItems'));
  yield* arrayOf(usual, 0);
  if (containedCount > 0) yield* arrayOf(Math.max(minimum, tupleLength + containedCount), tupleLength);
  yield* arrayOf(minimum, 0);
  yield* arrayOf(usual, 0, 1);
}
