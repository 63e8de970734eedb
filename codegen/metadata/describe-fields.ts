/** Lists and describes the fields of a shape, for the tables in Markdown and in the console. */
import {
  asObject,
  itemSchemasOf,
  type MetadataSchema,
  otherSchemasOf,
  type Subschema,
  withBranches,
} from './json-schema.js';
import { hasMark } from './sensitive-marks.js';
import type { Field, ObjectShape, Shape } from './shape.js';

export interface NestedField extends Field {
  /** The way to the field from the metadata, such as `lines[].sku`. */
  path: string;
  /** The case of a union that the field belongs to. It is empty if no discriminator names the case. */
  inCase: { field?: string; value?: Constant } | undefined;
}

type Constant = string | number | boolean;

/** Returns the field that has a different constant in each of several cases, and those constants in order. */
export function discriminatorOf(cases: ObjectShape[]): { field: string; values: Constant[] } | undefined {
  if (cases.length < 2) return undefined;
  const constants = cases.map(
    ({ fields }) =>
      new Map(fields.flatMap(({ name, shape }) => (shape.kind === 'literal' ? [[name, shape.value]] : []))),
  );
  return [...(constants[0]?.keys() ?? [])]
    .map((field) => ({ field, values: constants.flatMap((inCase) => inCase.get(field) ?? []) }))
    .find(({ values }) => new Set(values).size === cases.length);
}

/** Returns the fields at any depth, each after the field that holds it. */
export function nestedFields(shape: Shape, owner = '', inCase?: NestedField['inCase']): NestedField[] {
  switch (shape.kind) {
    case 'array':
      return nestedFields(shape.items, `${owner}[]`, inCase);
    case 'tuple':
      return shape.of.flatMap((item, index) => nestedFields(item, `${owner}[${index}]`, inCase));
    case 'union': {
      const cases = shape.of.filter((member) => member.kind === 'object');
      const discriminator = discriminatorOf(cases);
      const caseOf = (member: Shape): NestedField['inCase'] => {
        const value = member.kind === 'object' ? discriminator?.values[cases.indexOf(member)] : undefined;
        if (discriminator && value !== undefined) return { field: discriminator.field, value };
        return cases.length > 1 ? {} : undefined;
      };
      return shape.of.flatMap((member) => nestedFields(member, owner, caseOf(member)));
    }
    case 'object': {
      const pathOf = (name: string): string => (owner === '' ? name : `${owner}.${name}`);
      return [
        ...shape.fields.flatMap((field) => [
          { ...field, path: pathOf(field.name), inCase: field.name === inCase?.field ? undefined : inCase },
          ...nestedFields(field.shape, pathOf(field.name)),
        ]),
        ...(shape.others ? nestedFields(shape.others, pathOf('*')) : []),
      ];
    }
    default:
      return [];
  }
}

/** Returns whether a field, its items or the values of its map may be masked. Nested fields speak for themselves. */
export const isSensitiveField = ({ declarations }: Field): boolean => declarations.some(isSensitive);

const isSensitive = (schema: Subschema): boolean =>
  withBranches(schema).some(
    (branch) =>
      branch['x-sensitive'] ??
      (hasMark(branch.propertyNames) ||
        [...itemSchemasOf(branch), ...otherSchemasOf(branch)].some(isSensitive)),
  );

const RULES: Partial<Record<keyof MetadataSchema, string>> = {
  format: 'format #',
  minimum: '≥ #',
  exclusiveMinimum: '> #',
  maximum: '≤ #',
  exclusiveMaximum: '< #',
  multipleOf: 'in steps of #',
  minLength: 'length ≥ #',
  maxLength: 'length ≤ #',
  minItems: 'items ≥ #',
  maxItems: 'items ≤ #',
  uniqueItems: 'items differ',
  minProperties: 'keys ≥ #',
  maxProperties: 'keys ≤ #',
  pattern: 'matches #',
  deprecated: 'deprecated',
};

type FormatText = (text: string) => string;

/** Describes each validation rule of a field and of its items. `formatText` gets the patterns and formats. */
export const describeRules = ({ schema }: Field, formatText: FormatText): string[] => [
  ...new Set(partsOf(schema).flatMap((part) => rulesIn(part, formatText))),
];

const partsOf = (schema: MetadataSchema): MetadataSchema[] => [
  schema,
  ...[schema.anyOf, schema.oneOf, schema.allOf, schema.items]
    .flatMap((parts) => parts ?? [])
    .map(asObject)
    .flatMap(partsOf),
];

/**
 * Zod adds the safe-integer bounds to every integer and a pattern to every format. Those are omitted, because they
 * tell a reader nothing.
 */
const rulesIn = (schema: MetadataSchema, formatText: FormatText): string[] =>
  Object.entries(RULES).flatMap(([keyword, template]) => {
    const value = schema[keyword as keyof MetadataSchema] as string | number | boolean | undefined;
    const isNoise =
      Math.abs(Number(value)) === Number.MAX_SAFE_INTEGER || (keyword === 'pattern' && schema.format);
    return value === undefined || value === false || isNoise
      ? []
      : template.replace('#', () => (typeof value === 'string' ? formatText(value) : String(value)));
  });
