import {
  asObject,
  listedValues,
  mapValues,
  type MetadataSchema,
  own,
  type Subschema,
  typeOfValue,
  typesOf,
} from './json-schema.js';

export const MASK = '***';

export type Path = (string | number)[];

const isPersonalName = (name: string): boolean => /^(email|phone)$/i.test(name);

const branchesOf = ({ anyOf = [], oneOf = [], allOf = [] }: MetadataSchema): Subschema[] => [
  ...anyOf,
  ...oneOf,
  ...allOf,
];
const itemsOf = ({ prefixItems = [], items = false }: MetadataSchema): Subschema[] => [...prefixItems, items];
const othersOf = ({ patternProperties = {}, additionalProperties = false }: MetadataSchema): Subschema[] => [
  ...Object.values(patternProperties),
  additionalProperties,
];

export const canBeSensitive = (schema: Subschema): boolean =>
  typesOf(schema).includes('string') ||
  (typeof schema === 'object' &&
    [...branchesOf(schema), ...itemsOf({ items: schema.type === 'array', ...schema })].some(canBeSensitive));

/** Gives `x-sensitive: true` to each schema that takes a sensitive string, and takes it from all others. */
export function markSensitive(subschema: Subschema, said?: boolean, byName = false): Subschema {
  if (subschema === false) return false;
  const { 'x-sensitive': saidHere, ...schema } = asObject(subschema);
  const wanted = said ?? saidHere;
  const types = typesOf(subschema);
  const isFor = types.includes('string') || types.includes('array');
  const alike = (part: Subschema): Subschema =>
    isFor ? markSensitive(part, wanted, byName) : markSensitive(part);

  for (const keyword of ['anyOf', 'oneOf', 'allOf', 'prefixItems'] as const)
    if (schema[keyword]) schema[keyword] = schema[keyword].map(alike);
  if (wanted && [schema.type].flat().includes('array')) schema.items ??= true;
  schema.items &&= alike(schema.items);
  schema.properties &&= mapValues(schema.properties, (part, name) =>
    markSensitive(part, undefined, isPersonalName(name)),
  );
  schema.patternProperties &&= mapValues(schema.patternProperties, (part) => markSensitive(part));
  schema.additionalProperties &&= markSensitive(schema.additionalProperties);
  schema.propertyNames &&= markSensitive(schema.propertyNames);

  // Where the type is left to the branches, so is the mark: one of them may say otherwise.
  const leavesItOpen = schema.type === undefined && branchesOf(schema).length > 0;
  const isSensitive = wanted ?? (byName || /^(idn-|name-)?email$/.test(schema.format ?? ''));
  if (isSensitive && types.includes('string') && !leavesItOpen) return { ...schema, 'x-sensitive': true };
  return subschema === true || schema;
}

/** What one schema, with its alternatives, says of a place. */
interface Outline {
  schemas: MetadataSchema[];
  names: Set<string>;
  tupleLength: number;
  isSensitive: boolean;
  /** The types of value in which a sensitive one may lie. */
  holders: string[];
  namedTypes: string[];
}

const outlines = new WeakMap<MetadataSchema, Outline>();

/** Kept, since a schema for other properties may apply at thousands of places. */
function outlineOf(root: MetadataSchema): Outline {
  const known = outlines.get(root);
  if (known) return known;
  const withBranches = (part: Subschema): MetadataSchema[] =>
    typeof part === 'boolean' ? [] : [part, ...branchesOf(part).flatMap(withBranches)];
  const schemas = withBranches(root);
  const holders = schemas.flatMap((schema) => [
    ...([...Object.values(schema.properties ?? {}), ...othersOf(schema)].some(hasMark) ? ['object'] : []),
    ...(itemsOf(schema).some(hasMark) ? ['array'] : []),
  ]);
  const outline = {
    schemas,
    names: new Set(schemas.flatMap(({ properties = {} }) => Object.keys(properties))),
    tupleLength: schemas.reduce((most, { prefixItems = [] }) => Math.max(most, prefixItems.length), 0),
    isSensitive: schemas.some((schema) => schema['x-sensitive'] ?? hasMark(schema.propertyNames)),
    holders: [...new Set(holders)],
    namedTypes: [
      ...new Set(schemas.filter((schema) => schema.type ?? listedValues(schema)).flatMap(typesOf)),
    ],
  };
  outlines.set(root, outline);
  return outline;
}

/**
 * One place in an event's metadata, with all that any alternative says of it. Which alternative an event takes is
 * never asked, since a bad event takes none.
 */
export class Place {
  readonly #outlines: Outline[];
  readonly #below = new Map<string | number | symbol, Place>();
  readonly #tupleLength: number;
  /** How many schemas apply here, each of which is asked when a place below is made. */
  readonly size: number;
  /** A map whose keys are sensitive is so as a whole. */
  readonly isSensitive: boolean;
  /** The types of value that are expected here, if a sensitive one may lie below. */
  readonly #expected: Set<string> | undefined;
  /** Under the name `email` or `phone`, where no text is expected, and so no mark says what text would be. */
  readonly #hidesText: boolean;

  constructor(
    subschemas: Subschema[],
    private readonly isPersonal = false,
  ) {
    const all = (this.#outlines = subschemas.filter((part) => typeof part === 'object').map(outlineOf));
    this.#tupleLength = all.reduce((most, { tupleLength }) => Math.max(most, tupleLength), 0);
    this.size = all.reduce((sum, { schemas }) => sum + schemas.length, 0);
    this.isSensitive = all.some(({ isSensitive }) => isSensitive);
    this.#hidesText = isPersonal && !subschemas.flatMap(typesOf).includes('string');
    this.#expected = all.some(({ holders }) => holders.length > 0)
      ? new Set(all.flatMap(({ holders, namedTypes }) => [...holders, ...namedTypes]))
      : undefined;
  }

  /** Whether all of this value must be hidden. That includes one of the wrong kind, in which anything may be anywhere. */
  hides(value: unknown): boolean {
    if (this.#hidesText && typeof value === 'string') return true;
    return value !== null && (this.isSensitive || this.#expected?.has(typeOfValue(value)) === false);
  }

  below(step: string | number): Place {
    const key = typeof step === 'number' ? Math.min(step, this.#tupleLength) : this.#keyOf(step);
    // What is stored once is there for good, so an `email` that the schema has forgotten is hidden too.
    if (key === OTHER && isPersonalName(String(step))) return ALWAYS_HIDDEN;
    const place =
      this.#below.get(key) ??
      new Place(
        this.#outlines
          .flatMap(({ schemas }) => schemas)
          .flatMap((schema) => {
            if (typeof key === 'number') return schema.prefixItems?.[key] ?? schema.items ?? false;
            const declared = key === OTHER ? undefined : own(schema.properties, key);
            return declared === undefined
              ? othersOf(schema)
              : [declared, ...Object.values(schema.patternProperties ?? {})];
          }),
        typeof step === 'number' ? this.isPersonal : isPersonalName(step),
      );
    this.#below.set(key, place);
    return place;
  }

  #keyOf(name: string): string | typeof OTHER {
    return this.#outlines.some(({ names }) => names.has(name)) ? name : OTHER;
  }
}

const OTHER = Symbol('a property that is not declared');
const hasMark = (schema: Subschema | undefined): boolean =>
  JSON.stringify(schema ?? null).includes('"x-sensitive":true');
const ALWAYS_HIDDEN = new Place([{ 'x-sensitive': true }]);

export type Hidden = [path: Path, value: unknown][];

/** In schemas that are asked for one event. It takes thousands of alternatives under thousands of names to get there. */
const MAX_WORK = 300_000;

/** The metadata with MASK for each sensitive value, and those values. It is the same object if there are none. */
export function mask(
  root: Place,
  metadata: Record<string, unknown>,
): { masked: Record<string, unknown>; hidden: Hidden } {
  const hidden: Hidden = [];
  const path: Path = [];
  const seen = new Set<Place>();
  let work = 0;

  /** A place counts even if an earlier event made it, so that the same event is always masked alike. */
  function below(parent: Place, step: string | number): Place {
    if (work > MAX_WORK) return ALWAYS_HIDDEN;
    const place = parent.below(step);
    if (!seen.has(place)) work += parent.size + place.size;
    seen.add(place);
    return place;
  }

  function visit(place: Place, value: unknown): unknown {
    if (path.length > 0 && place.hides(value)) {
      hidden.push([[...path], value]);
      return MASK;
    }
    if (typeof value !== 'object' || value === null) return value;
    let copy: Record<string | number, unknown> | undefined;
    for (const step of Array.isArray(value) ? value.keys() : Object.keys(value)) {
      const part = (value as Record<string | number, unknown>)[step];
      path.push(step);
      const shown = visit(below(place, step), part);
      path.pop();
      // The copy has each key as its own, so even `__proto__` is simply assigned.
      if (shown !== part)
        (copy ??= (Array.isArray(value) ? value.slice() : { ...value }) as Record<string, unknown>)[step] =
          shown;
    }
    return copy ?? value;
  }
  return { masked: visit(root, metadata) as Record<string, unknown>, hidden };
}

/** Puts the values back, in place. */
export function unmask(metadata: Record<string, unknown>, hidden: Hidden): void {
  for (const [path, value] of hidden) {
    const parent = path.slice(0, -1).reduce((node, step) => node[step] as Record<string, unknown>, metadata);
    parent[path.at(-1) ?? ''] = value;
  }
}

/** A path as far as it may be shown: to the first sensitive value on it. Undefined if there is none. */
export function sensitivePart(
  root: Place,
  metadata: unknown,
  path: readonly (string | number)[],
): Path | undefined {
  let [place, value] = [root, metadata];
  for (const [index, step] of path.entries()) {
    [place, value] = [place.below(step), own(Object(value) as Record<string, unknown>, String(step))];
    // A path that leads nowhere is in a value that a repeated key has replaced, which could be anything.
    if (value === undefined || place.hides(value)) return path.slice(0, index + 1);
  }
  return undefined;
}
