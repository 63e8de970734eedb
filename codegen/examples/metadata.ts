/**
 * Finds example metadata for a schema. Finding a valid value is hard in general, so this is a bounded search: the
 * other files of this folder propose values, and the hub's own validator decides.
 */
import { compileSchema } from '../metadata/check.js';
import {
  canonicalJson,
  isObject,
  listedValues,
  type MetadataSchema,
  type Subschema,
  typesOf,
  withAllOf,
} from '../metadata/json-schema.js';
import { rulesFor } from '../metadata/rules.js';
import { isNever, type Shape } from '../metadata/shape.js';
import { arraysFor, objectsFor, type Place, type Search } from './containers.js';
import { fitsShape } from './fits-shape.js';
import { numbersFor, stringsFor } from './scalars.js';

/**
 * The limits on the search, in the validator's steps. They are not times, so every machine finds the same values.
 * A usual schema needs less than its own allowance. The others draw on a reserve that a registry's schemas share.
 */
const STEP_LIMIT = { own: 30_000, max: 300_000, reserve: 3_000_000 };
const STEPS_PER_PROPOSAL = 30;
/** A place that cannot have a value, such as a contradictory optional field, must not use up all steps. */
const MAX_REFUSALS = 40;

const MAX_JSON_LENGTH = 20_000;
/** The hub refuses deeper metadata, and text that Postgres cannot store, whatever the schema says. */
const MAX_DEPTH = 32;
const UNSTORABLE = /[\0\p{Cs}]/u;

class StepLimitExceeded extends Error {}

/**
 * Returns metadata that the hub accepts and that compiles in every SDK, or undefined if none was found. `schema`
 * is in the form that `readMetadataSchema` returns. The schema's own examples and defaults are preferred.
 */
export type FindExample = (schema: MetadataSchema, shape: Shape) => object | undefined;

/** Returns a function for the schemas of one registry. */
export function exampleFinder(): FindExample {
  let reserve = STEP_LIMIT.reserve;
  return (schema, shape) => {
    const search = new ExampleSearch(Math.min(STEP_LIMIT.own + reserve, STEP_LIMIT.max));
    try {
      const [example] = search.find({ schemas: [schema], shape, fieldName: '', depth: 0 }, 1);
      // Only the hub's own check has the hub's limit on the work for one event.
      return isObject(example) && rulesFor(schema, shape).check(example).violations.length === 0
        ? example
        : undefined;
    } catch (error) {
      if (error instanceof StepLimitExceeded) return undefined;
      throw error;
    } finally {
      reserve -= Math.max(search.steps - STEP_LIMIT.own, 0);
    }
  };
}

class ExampleSearch implements Search {
  steps = 0;
  readonly #validators = new Map<Subschema, ReturnType<typeof compileSchema>>();

  constructor(private readonly maxSteps: number) {}

  readonly countSteps = (steps: number): void => {
    this.steps = Math.min(this.steps + steps, this.maxSteps);
    if (this.steps === this.maxSteps) throw new StepLimitExceeded();
  };

  accepts(schema: Subschema, value: unknown): boolean {
    if (!this.#validators.has(schema)) {
      this.countSteps(JSON.stringify(schema).length / 32);
      this.#validators.set(schema, compileSchema(schema));
    }
    return this.#validators.get(schema)?.(value, this.countSteps).length === 0;
  }

  find(place: Place, count: number): unknown[] {
    if (isNever(place.shape) || place.depth > MAX_DEPTH) return [];
    const [found, seen] = [[] as unknown[], new Set<string>()];
    for (const value of this.#proposals(place.schemas, place)) {
      const json = canonicalJson(value);
      this.countSteps(STEPS_PER_PROPOSAL + json.length);
      if (seen.has(json)) continue;
      seen.add(json);
      const isValid =
        json.length <= MAX_JSON_LENGTH &&
        isStorable(value, place.depth) &&
        fitsShape(value, place.shape) &&
        place.schemas.every((schema) => this.accepts(schema, value));
      if (isValid) found.push(value);
      if (found.length >= count || seen.size - found.length > MAX_REFUSALS) break;
    }
    return found;
  }

  *#proposals(subschemas: Subschema[], place: Place): Generator {
    const schemas = subschemas.flatMap(withAllOf);
    this.countSteps(STEPS_PER_PROPOSAL * (schemas.length + 1));
    for (const { examples = [], example } of schemas)
      yield* example === undefined ? examples : [...examples, example];
    // Pydantic gives most optional fields the default null, which shows a reader nothing.
    for (const schema of schemas) if ((schema.default ?? null) !== null) yield schema.default;

    const listed = schemas.map(listedValues).find(Boolean);
    if (listed) return yield* listed.toSorted((a, b) => Number(a === null) - Number(b === null));

    const union = schemas.find(({ anyOf, oneOf }) => anyOf ?? oneOf);
    if (union) {
      const keyword = union.anyOf ? 'anyOf' : 'oneOf';
      const rest = schemas.map((schema) => (schema === union ? { ...schema, [keyword]: undefined } : schema));
      const isNull = (branch: Subschema): number => Number(typesOf(branch).join() === 'null');
      for (const branch of (union[keyword] ?? []).toSorted((a, b) => isNull(a) - isNull(b)))
        yield* take(this.#proposals([...rest, branch], place), MAX_REFUSALS / 4);
      return;
    }

    for (const value of this.#proposalsByType(schemas, place)) {
      yield value;
      const applied = this.#withConditionsApplied(schemas, value);
      if (applied) yield* take(this.#proposals(applied, place), 2);
    }
  }

  *#proposalsByType(schemas: MetadataSchema[], place: Place): Generator {
    const types = typesOf({ allOf: schemas });
    const hasKeyword = (...keywords: string[]): boolean =>
      schemas.some((schema) => keywords.some((keyword) => keyword in schema));
    const objects = types.includes('object') ? objectsFor(schemas, place, this) : [];
    const arrays = types.includes('array') ? arraysFor(schemas, place, this) : [];
    // A schema without `type` allows a string, but its keywords show what its author meant.
    if (hasKeyword('properties', 'required')) yield* objects;
    if (hasKeyword('items', 'prefixItems')) yield* arrays;
    const perType = types.length > 2 ? MAX_REFUSALS / 4 : Infinity;
    if (types.includes('string')) yield* take(stringsFor(schemas, place.fieldName, this.countSteps), perType);
    if (types.includes('integer')) yield* take(numbersFor(schemas, !types.includes('number')), perType);
    if (types.includes('boolean')) yield* [true, false];
    yield* objects;
    yield* arrays;
    if (types.includes('null')) yield null;
  }

  /** Replaces each condition by what it demands of values like this one. Returns undefined if there is none. */
  #withConditionsApplied(schemas: MetadataSchema[], value: unknown): Subschema[] | undefined {
    const demands = schemas.flatMap((schema) => {
      const dependent = Object.entries(schema.dependentSchemas ?? {}).flatMap(([name, part]) =>
        isObject(value) && Object.hasOwn(value, name) ? [{ required: [name] }, part] : [],
      );
      if (schema.if === undefined) return dependent;
      return [
        ...dependent,
        ...(this.accepts(schema.if, value) ? [schema.if, schema.then ?? true] : [schema.else ?? true]),
      ];
    });
    if (demands.length === 0) return undefined;
    return [
      ...schemas.map((schema) => ({ ...schema, if: undefined, dependentSchemas: undefined })),
      ...demands,
    ];
  }
}

function* take<T>(values: Iterable<T>, count: number): Generator<T> {
  let taken = 0;
  for (const value of values) {
    yield value;
    if (++taken >= count) return;
  }
}

function isStorable(value: unknown, depth: number): boolean {
  if (typeof value === 'string') return !UNSTORABLE.test(value);
  if (typeof value !== 'object' || value === null) return typeof value !== 'number' || Number.isFinite(value);
  return (
    depth < MAX_DEPTH &&
    Object.entries(value)
      .flat()
      .every((part) => isStorable(part, depth + 1))
  );
}
