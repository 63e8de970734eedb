import {
  asObject,
  conditionalsOf,
  itemSchemasOf,
  otherSchemasOf,
  withAllOf,
  withBranches,
  canonicalJson,
  listedValues,
  type MetadataSchema,
  getOwn,
  SchemaError,
  type Subschema,
  typeOfValue,
  typesOf,
} from './json-schema.js';

/** The part of a schema that a type system can express. Only the hub checks bounds, formats and patterns. */
export type Shape =
  | { kind: 'any' | 'string' | 'integer' | 'number' | 'boolean' | 'null' }
  | { kind: 'literal'; value: string | number | boolean }
  | { kind: 'array'; items: Shape }
  /** Unless a tuple is closed, the hub also accepts further items. */
  | { kind: 'tuple'; of: Shape[]; isClosed?: boolean }
  | ObjectShape
  | { kind: 'union'; of: Shape[] };

export interface ObjectShape {
  kind: 'object';
  fields: Field[];
  /**
   * The shape of undeclared properties. It is absent if the schema forbids them, or declares fields and does
   * not mention them, so that a misspelt field does not compile.
   */
  others?: Shape;
}

export interface Field {
  name: string;
  shape: Shape;
  required: boolean;
  /**
   * The field's first declaration, with the description and the simple rules that others in an `allOf` add. Of a
   * field that only a condition declares, it has only the description.
   */
  schema: MetadataSchema;
  /** Every declaration of the field, including those that apply only under a condition. */
  declarations: Subschema[];
}

const ANY: Shape = { kind: 'any' };
const MAX_WORK = 100_000;

export const NEVER: Shape = { kind: 'union', of: [] };
export const isNever = (shape: Shape): boolean => shape.kind === 'union' && shape.of.length === 0;

/** Throws a SchemaError if the schema's alternatives combine into too many cases. */
export function shapeOf(root: MetadataSchema): Shape {
  let work = 0;

  function countWork(amount: number): void {
    if ((work += amount) > MAX_WORK) throw new SchemaError('', 'combines too many alternatives');
  }

  /**
   * Returns the shape of the values that match all of the subschemas. The `possible` schemas apply to only some
   * of those values, as a `then` does. They add optional fields, and never narrow a type.
   */
  function ofAll(subschemas: Subschema[], possible: Subschema[] = []): Shape {
    const schemas = subschemas.flatMap(withAllOf);
    countWork(schemas.length + 1 + possible.length / 8);
    const withAlternatives = schemas.find(({ anyOf, oneOf }) => anyOf ?? oneOf);
    if (withAlternatives) {
      const keyword = withAlternatives.anyOf ? 'anyOf' : 'oneOf';
      const branches = withAlternatives[keyword] ?? [];
      const rest = schemas.map((schema) =>
        schema === withAlternatives ? { ...schema, [keyword]: undefined } : schema,
      );
      // An unevaluated keyword allows the fields of every branch that matches, and several of an `anyOf` may.
      const siblings = keyword === 'anyOf' && schemas.some(hasUnevaluated) ? branches : [];
      return union(
        branches.map((branch) => {
          countWork(siblings.length / 8);
          const overlapping = siblings.filter((other) => other !== branch && !areExclusive(branch, other));
          return ofAll([...rest, branch], [...possible, ...overlapping]);
        }),
      );
    }
    if (schemas.some(({ not }) => not !== undefined && Object.keys(asObject(not)).length === 0)) return NEVER;
    const types = typesOf({ allOf: schemas });
    const listed = schemas.map(listedValues).find(Boolean);
    work += listed?.length ?? 0;
    if (listed) return union(listed.filter((value) => types.includes(typeOfValue(value))).map(literalOf));
    if (types.length === typesOf(true).length) return ANY;
    const conditionals = [...possible, ...schemas.flatMap(conditionalsOf)].flatMap(withBranches);
    countWork(conditionals.length / 8);
    return union(
      types
        .filter((type) => type !== 'integer' || !types.includes('number'))
        .map((kind) => {
          if (kind === 'object') return objectOf(schemas, conditionals);
          return kind === 'array' ? arrayOf(schemas, conditionals) : { kind };
        }),
    );
  }

  function arrayOf(schemas: MetadataSchema[], conditionals: MetadataSchema[]): Shape {
    const possible = [
      ...schemas.flatMap(({ contains }) => contains ?? []),
      ...conditionals.flatMap(itemSchemasOf),
    ];
    // An item that `unevaluatedItems` does not check has passed one of the other schemas for items.
    const evaluating = schemas.some(({ unevaluatedItems }) => unevaluatedItems !== undefined)
      ? [...schemas, ...conditionals].flatMap(itemSchemasOf)
      : undefined;
    const tuple = schemas.find(({ prefixItems }) => prefixItems);
    const first = tuple?.prefixItems?.map((part) => ofAll([part], possible)) ?? [];
    const fallback =
      evaluating && !schemas.some(({ items }) => items !== undefined) ? { anyOf: evaluating } : true;
    if (!tuple)
      return {
        kind: 'array',
        items: ofAll(
          schemas.map(({ items }, index) => items ?? (index > 0 || fallback)),
          possible,
        ),
      };

    const { items, minItems = first.length, maxItems } = tuple;
    const describesMore =
      items ?? [...schemas.map(({ unevaluatedItems }) => unevaluatedItems), ...possible].some(Boolean);
    // Zod writes a tuple without `minItems` or `maxItems`.
    if (minItems === first.length && (maxItems === first.length || !describesMore))
      return { kind: 'tuple', of: first, isClosed: maxItems === first.length || items === false };
    return { kind: 'array', items: union([...first, ofAll([items ?? fallback], possible)]) };
  }

  function objectOf(schemas: MetadataSchema[], conditionals: MetadataSchema[]): Shape {
    const required = new Set(schemas.flatMap((schema) => schema.required ?? []));
    const ownNames = new Set([
      ...schemas.flatMap(({ properties = {} }) => Object.keys(properties)),
      ...required,
    ]);
    const all = [...schemas, ...conditionals];
    const possibleOthers = conditionals.flatMap(otherSchemasOf).filter(Boolean);
    const isClosed = schemas.some(({ unevaluatedProperties }) => unevaluatedProperties !== undefined);
    const evaluating = isClosed ? all.flatMap(otherSchemasOf) : undefined;

    const fields = [...new Set([...ownNames, ...all.flatMap(namesIn)])].map((name): Field => {
      countWork(all.length / 8);
      const [parts, possible] = [declarationsOf(name, schemas), declarationsOf(name, conditionals)];
      const declarations = [...parts, ...possible];
      const field = { name, required: required.has(name), declarations };
      if (parts.length > 0)
        return {
          ...field,
          shape: ofAll(parts, [...possible, ...possibleOthers]),
          schema: summaryOf(parts),
        };
      // Where its condition does not hold, a field may have any value, unless something else limits it.
      const limits = schemas.flatMap((schema) => conditionalLimitsOf(name, schema));
      if (evaluating) limits.push({ anyOf: [...possible, ...evaluating] });
      const description = possible.map((part) => asObject(part).description).find(Boolean);
      return {
        ...field,
        shape: ofAll(limits, [...possible, ...possibleOthers]),
        schema: description ? { description } : {},
      };
    });

    const described = schemas.findLast(
      (schema) => (schema.additionalProperties ?? schema.patternProperties) !== undefined,
    );
    const parts =
      described?.additionalProperties === undefined
        ? (evaluating ?? [
            ...otherSchemasOf(described ?? {}),
            possibleOthers.length > 0 || (!described && ownNames.size === 0),
          ])
        : otherSchemasOf(described);
    const others = union(parts.map((part) => ofAll([part], possibleOthers)));
    return { kind: 'object', fields, ...(!isNever(others) && { others }) };
  }

  return ofAll([root]);
}

const hasUnevaluated = (schema: MetadataSchema): boolean =>
  (schema.unevaluatedProperties ?? schema.unevaluatedItems) !== undefined;

const declarationsOf = (name: string, schemas: MetadataSchema[]): Subschema[] =>
  schemas.flatMap(({ properties }) => getOwn(properties, name) ?? []);

function summaryOf([first, ...others]: Subschema[]): MetadataSchema {
  if (others.length === 0) return asObject(first);
  const simple = others
    .toReversed()
    .flatMap((other) => Object.entries(asObject(other)))
    .filter(([keyword, value]) => keyword === 'deprecated' || ['string', 'number'].includes(typeof value));
  return { ...Object.fromEntries(simple), ...asObject(first) };
}

const namesIn = (schema: MetadataSchema): string[] => [
  ...Object.keys(schema.properties ?? {}),
  ...(schema.required ?? []),
  ...Object.entries(schema.dependentRequired ?? {}).flat(2),
  ...Object.keys(schema.dependentSchemas ?? {}),
];

/** Returns the schemas that a field must match whichever way the conditions of `schema` turn out. */
function conditionalLimitsOf(name: string, schema: MetadataSchema): Subschema[] {
  const declaredIn = (branch: Subschema | undefined): Subschema[] =>
    branch === undefined ? [] : declarationsOf(name, withAllOf(branch));
  const limits = declaredIn(getOwn(schema.dependentSchemas, name));
  const outcomes = [declaredIn(schema.then), declaredIn(schema.else)];
  if (schema.if !== undefined && outcomes.every(({ length }) => length > 0))
    limits.push({ anyOf: outcomes.map((allOf) => ({ allOf })) });
  return limits;
}

/** Returns true if two branches require different constants of one field, so that no object matches both. */
function areExclusive(first: Subschema, second: Subschema): boolean {
  const constantIn = (branch: Subschema, name: string): string | undefined => {
    const values = listedValues(asObject(getOwn(asObject(branch).properties, name)));
    return values?.length === 1 ? canonicalJson(values[0]) : undefined;
  };
  return (asObject(first).required ?? []).some((name) => {
    const [one, other] = [constantIn(first, name), constantIn(second, name)];
    return one !== undefined && other !== undefined && one !== other;
  });
}

function literalOf(value: unknown): Shape {
  const kind = typeOfValue(value);
  if (kind === 'array') return { kind, items: ANY };
  if (kind === 'object') return { kind, fields: [], others: ANY };
  return kind === 'null' ? { kind } : { kind: 'literal', value: value as string | number | boolean };
}

function union(shapes: Shape[]): Shape {
  const of = shapes.flatMap((shape) => (shape.kind === 'union' ? shape.of : shape));
  if (of.some(({ kind }) => kind === 'any')) return ANY;
  return of.length === 1 ? (of[0] as Shape) : { kind: 'union', of };
}
