import { type MetadataSchema, typeOfValue } from './json-schema.js';
import { hasMark } from './sensitive-marks.js';
import { MASK, MetadataLocation } from './sensitive.js';
import type { ObjectShape, Shape } from './shape.js';

type Scalar = string | number | boolean;

/**
 * The part of a shape that safe changes of its schema preserve. It has no enum values and allows unknown keys.
 * The SDKs carry it as JSON, so that `isEvent` can check an event whose schema version they do not know.
 *
 * A text is the name of a JSON type, `any` or MASK. A list holds alternatives.
 */
export type Outline =
  | string
  | Outline[]
  | { items: Outline }
  | { tuple: Outline[] }
  | { values: Outline }
  | { fields: [name: string, outline: Outline, isRequired: boolean][] }
  | { cases: Outline[]; discriminators: Discriminator[] };

/** A required field whose value tells the cases of a union apart, with its values in each case. */
type Discriminator = [name: string, valuesByCase: Scalar[][]];

/** A value of each kind that the hub may replace with MASK although the shape allows no string. */
const SAMPLES: Record<string, unknown> = {
  integer: 0,
  number: 0.5,
  boolean: true,
  array: [],
  tuple: [],
  object: {},
};

/** No schema declares this key, because Postgres cannot store it. */
const UNDECLARED_KEY = '\0';

export function outlineOf(schema: MetadataSchema, shape: Shape): Outline {
  return ofShape(shape, hasMark(schema) ? [new MetadataLocation([schema])] : [], { isRoot: true });
}

/** `locations` are the places in the metadata that have this shape. They tell which values are masked. */
function ofShape(shape: Shape, locations: MetadataLocation[], { isRoot = false } = {}): Outline {
  const members = membersOf(shape);
  const objects = members.filter((member) => member.kind === 'object');
  const discriminators = discriminatorsOf(objects);
  const ofObjects = objects.map((object) => ofMember(object, locations));
  const isMasked = (member: Shape): boolean =>
    kindOf(member) in SAMPLES && locations.some((location) => location.hides(SAMPLES[kindOf(member)]));
  const alternatives = new Set([
    ...members.filter(({ kind }) => kind !== 'object').map((member) => ofMember(member, locations)),
    ...(discriminators.length > 0 ? [{ cases: ofObjects, discriminators }] : ofObjects),
    ...(!isRoot && members.some(isMasked) ? [MASK] : []),
  ]);
  const [first] = alternatives;
  return first && alternatives.size === 1 ? first : [...alternatives];
}

function ofMember(shape: Shape, locations: MetadataLocation[]): Outline {
  const at = (...steps: (string | number)[]): MetadataLocation[] => [
    ...new Set(locations.flatMap((location) => steps.map((step) => location.child(step)))),
  ];
  switch (shape.kind) {
    case 'array':
      return { items: ofShape(shape.items, at(0, Infinity)) };
    case 'tuple':
      return { tuple: shape.of.map((item, index) => ofShape(item, at(index))) };
    case 'object':
      // The SDKs give other keys a type only in an object without fields.
      if (shape.fields.length === 0 && shape.others)
        return { values: ofShape(shape.others, at(UNDECLARED_KEY)) };
      return {
        fields: shape.fields.map((field) => [
          field.name,
          ofShape(field.shape, at(field.name)),
          field.required,
        ]),
      };
    default:
      return kindOf(shape);
  }
}

function discriminatorsOf(cases: ObjectShape[]): Discriminator[] {
  const [first, second] = cases;
  if (!first || !second) return [];
  return first.fields.flatMap(({ name }): Discriminator[] => {
    const valuesByCase = cases.map((object) => requiredValuesOf(object, name));
    const values = valuesByCase.flat();
    const isDistinct =
      valuesByCase.every(({ length }) => length > 0) && new Set(values).size === values.length;
    return isDistinct ? [[name, valuesByCase]] : [];
  });
}

/** Returns the values of a required field that is an enum or a constant, and none for any other field. */
function requiredValuesOf({ fields }: ObjectShape, name: string): Scalar[] {
  const field = fields.find((candidate) => candidate.name === name);
  const members = field?.required ? membersOf(field.shape) : [];
  return members.every((member) => member.kind === 'literal') ? members.map(({ value }) => value) : [];
}

const membersOf = (shape: Shape): Shape[] => (shape.kind === 'union' ? shape.of : [shape]);

const kindOf = (shape: Shape): string => (shape.kind === 'literal' ? typeOfValue(shape.value) : shape.kind);
