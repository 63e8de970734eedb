import {
  combinedOf,
  conditionalsOf,
  getOwn,
  itemSchemasOf,
  listedValues,
  type MetadataSchema,
  otherSchemasOf,
  type Subschema,
  typeOfValue,
  typesOf,
  withAllOf,
} from './json-schema.js';
import { hasMark, isPersonalName } from './sensitive-marks.js';

export { canBeSensitive, markSensitive } from './sensitive-marks.js';

export const MASK = '***';

export type Path = (string | number)[];

/** A summary of one schema and all its alternatives. */
interface SchemaSummary {
  schemas: MetadataSchema[];
  names: Set<string>;
  tupleLength: number;
  isSensitive: boolean;
  /** The container types (object, array) that may hold a sensitive value. */
  containerTypes: string[];
  namedTypes: string[];
}

const summaries = new WeakMap<MetadataSchema, SchemaSummary>();

/** The result is cached, because an `additionalProperties` schema may apply at thousands of locations. */
function summaryOf(root: MetadataSchema): SchemaSummary {
  const cached = summaries.get(root);
  if (cached) return cached;
  const schemas = withMarkableBranches(root);
  const containerTypes = schemas.flatMap((schema) => [
    ...([...Object.values(schema.properties ?? {}), ...otherSchemasOf(schema)].some(hasMark)
      ? ['object']
      : []),
    ...(itemSchemasOf(schema).some(hasMark) ? ['array'] : []),
  ]);
  const summary = {
    schemas,
    names: new Set(schemas.flatMap(({ properties = {} }) => Object.keys(properties))),
    tupleLength: schemas.reduce((max, { prefixItems = [] }) => Math.max(max, prefixItems.length), 0),
    isSensitive: schemas.some((schema) => schema['x-sensitive'] ?? hasMark(schema.propertyNames)),
    containerTypes: [...new Set(containerTypes)],
    namedTypes: [
      ...new Set(schemas.filter((schema) => schema.type ?? listedValues(schema)).flatMap(typesOf)),
    ],
  };
  summaries.set(root, summary);
  return summary;
}

function withMarkableBranches(schema: Subschema): MetadataSchema[] {
  if (typeof schema === 'boolean') return [];
  const negated = schema.not && hasMark(schema.not) ? [schema.not] : [];
  return [
    schema,
    ...[...combinedOf(schema), ...conditionalsOf(schema), ...negated].flatMap(withMarkableBranches),
  ];
}

const evaluatedSteps = new WeakMap<MetadataSchema, Set<string | number>>();

/**
 * Returns whether a schema declares a name or an index for every value, so that its unevaluated keywords never
 * apply there. What only an alternative or a condition declares may be unevaluated.
 */
function isAlwaysEvaluated(schema: MetadataSchema, step: Key): boolean {
  const steps =
    evaluatedSteps.get(schema) ??
    new Set(
      withAllOf(schema).flatMap(({ properties = {}, prefixItems = [] }) => [
        ...Object.keys(properties),
        ...prefixItems.keys(),
      ]),
    );
  evaluatedSteps.set(schema, steps);
  return step !== OTHER && steps.has(step);
}

/** Returns the parts of one schema that may apply to a property or an item. */
function schemasAt(schema: MetadataSchema, key: Key): Subschema[] {
  const ifUnevaluated = (part: Subschema | undefined): Subschema =>
    part !== undefined && !isAlwaysEvaluated(schema, key) && part;
  if (typeof key === 'number')
    return [
      schema.prefixItems?.[key] ?? schema.items ?? ifUnevaluated(schema.unevaluatedItems),
      schema.contains ?? false,
    ];
  const declared = key === OTHER ? undefined : getOwn(schema.properties, key);
  return [
    declared ?? schema.additionalProperties ?? ifUnevaluated(schema.unevaluatedProperties),
    ...Object.values(schema.patternProperties ?? {}),
  ];
}

/**
 * One location in an event's metadata, with the schemas that any alternative gives it. Masking never depends
 * on which alternative or condition an event matches, because an invalid event matches none.
 */
export class MetadataLocation {
  readonly #summaries: SchemaSummary[];
  readonly #children = new Map<Key, MetadataLocation>();
  /** From this index on, all items share one location. */
  readonly tupleLength: number;
  /** The number of schemas that apply here. Creating a child location reads each of them. */
  readonly size: number;
  /** Whether the value here is sensitive. A map with sensitive keys is sensitive as a whole. */
  readonly isSensitive: boolean;
  /** The types of value that are expected here. It is set only if a descendant may be sensitive. */
  readonly #expectedTypes: Set<string> | undefined;
  /**
   * True for a property named `email` or `phone` whose schema allows no string. Such a schema has no
   * `x-sensitive` mark, but a string that arrives there anyway must be masked.
   */
  readonly #hidesText: boolean;

  constructor(
    subschemas: Subschema[],
    private readonly isPersonal = false,
    /** The subschemas that name this location. Only they can say that an `email` or `phone` is not sensitive. */
    declarations = subschemas,
  ) {
    const all = (this.#summaries = subschemas.filter((part) => typeof part === 'object').map(summaryOf));
    this.tupleLength = all.reduce((max, { tupleLength }) => Math.max(max, tupleLength), 0);
    this.size = all.reduce((sum, { schemas }) => sum + schemas.length, 0);
    this.isSensitive = all.some(({ isSensitive }) => isSensitive);
    this.#hidesText = isPersonal && !declarations.flatMap(typesOf).includes('string');
    this.#expectedTypes = all.some(({ containerTypes }) => containerTypes.length > 0)
      ? new Set(all.flatMap(({ containerTypes, namedTypes }) => [...containerTypes, ...namedTypes]))
      : undefined;
  }

  /**
   * Returns whether the whole value must be masked. That includes a value of an unexpected type, because
   * sensitive data could be anywhere inside it.
   */
  hides(value: unknown): boolean {
    if (this.#hidesText && typeof value === 'string') return true;
    return value !== null && (this.isSensitive || this.#expectedTypes?.has(typeOfValue(value)) === false);
  }

  /** Whether the schema marks a value here, or a part of one, as sensitive. */
  get mayHide(): boolean {
    return this.isSensitive || this.#hidesText || this.#expectedTypes !== undefined;
  }

  child(step: string | number): MetadataLocation {
    const key = typeof step === 'number' ? Math.min(step, this.tupleLength) : this.#keyOf(step);
    // Stored events are permanent, so an `email` or `phone` that the schema does not declare is masked too.
    if (key === OTHER && isPersonalName(String(step))) return ALWAYS_HIDDEN;
    const location = this.#children.get(key) ?? this.#createChild(key);
    this.#children.set(key, location);
    return location;
  }

  /** Returns the names of the properties that any schema here declares. */
  declaredNames(): string[] {
    return [...new Set(this.#summaries.flatMap(({ names }) => [...names]))];
  }

  #createChild(key: Key): MetadataLocation {
    const schemas = this.#summaries.flatMap((summary) => summary.schemas);
    const subschemas = schemas.flatMap((schema) => schemasAt(schema, key));
    if (typeof key !== 'string') return new MetadataLocation(subschemas, key !== OTHER && this.isPersonal);
    const declarations = schemas.flatMap(({ properties }) => getOwn(properties, key) ?? []);
    return new MetadataLocation(subschemas, isPersonalName(key), declarations);
  }

  #keyOf(name: string): string | typeof OTHER {
    return this.#summaries.some(({ names }) => names.has(name)) ? name : OTHER;
  }
}

const OTHER = Symbol('a property that is not declared');
type Key = string | number | typeof OTHER;

const ALWAYS_HIDDEN = new MetadataLocation([{ 'x-sensitive': true }]);

export type Hidden = [path: Path, value: unknown][];

/**
 * The limit on the schemas that are read to mask one event. Beyond it, every remaining value is masked. Only
 * a schema with thousands of alternatives under thousands of names reaches it.
 */
const MAX_WORK = 300_000;

/**
 * Returns the metadata with each sensitive value replaced by MASK, and the list of replaced values. If
 * nothing is sensitive, `masked` is the same object as `metadata`.
 */
export function mask(
  root: MetadataLocation,
  metadata: Record<string, unknown>,
): { masked: Record<string, unknown>; hidden: Hidden } {
  const hidden: Hidden = [];
  const path: Path = [];
  const seen = new Set<MetadataLocation>();
  let work = 0;

  /** A location counts as work even if it is cached, so that the same event is always masked the same way. */
  function child(parent: MetadataLocation, step: string | number): MetadataLocation {
    if (work > MAX_WORK) return ALWAYS_HIDDEN;
    const location = parent.child(step);
    if (!seen.has(location)) work += parent.size + location.size;
    seen.add(location);
    return location;
  }

  function visit(location: MetadataLocation, value: unknown): unknown {
    if (path.length > 0 && location.hides(value)) {
      hidden.push([[...path], value]);
      return MASK;
    }
    if (typeof value !== 'object' || value === null) return value;
    let copy: Record<string | number, unknown> | undefined;
    for (const step of Array.isArray(value) ? value.keys() : Object.keys(value)) {
      const part = (value as Record<string | number, unknown>)[step];
      path.push(step);
      const shown = visit(child(location, step), part);
      path.pop();
      // Every key is an own property of the copy, so a plain assignment is safe even for `__proto__`.
      if (shown !== part)
        (copy ??= (Array.isArray(value) ? value.slice() : { ...value }) as Record<string, unknown>)[step] =
          shown;
    }
    return copy ?? value;
  }
  return { masked: visit(root, metadata) as Record<string, unknown>, hidden };
}

/** Restores the masked values. This changes `metadata` in place. */
export function unmask(metadata: Record<string, unknown>, hidden: Hidden): void {
  for (const [path, value] of hidden) {
    const parent = path.slice(0, -1).reduce((node, step) => node[step] as Record<string, unknown>, metadata);
    parent[path.at(-1) ?? ''] = value;
  }
}

/** Returns the start of a path, up to the first sensitive value on it, or undefined if there is none. */
export function sensitivePart(
  root: MetadataLocation,
  metadata: unknown,
  path: readonly (string | number)[],
): Path | undefined {
  let [location, value] = [root, metadata];
  for (const [index, step] of path.entries()) {
    [location, value] = [
      location.child(step),
      getOwn(Object(value) as Record<string, unknown>, String(step)),
    ];
    // If the path does not exist, a duplicate JSON key replaced its value, and that value may be sensitive.
    if (value === undefined || location.hides(value)) return path.slice(0, index + 1);
  }
  return undefined;
}
