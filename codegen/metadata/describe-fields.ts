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
import type { Field, Shape } from './shape.js';

export interface NestedField extends Field {
  /** The way to the field from the metadata, such as `lines[].sku`. */
  path: string;
  /** Whether the field belongs to only some cases of a union. */
  isInCase: boolean;
}

/** Returns the fields at any depth, each after the field that holds it. */
export function nestedFields(shape: Shape, owner = '', isInCase = false): NestedField[] {
  switch (shape.kind) {
    case 'array':
      return nestedFields(shape.items, `${owner}[]`, isInCase);
    case 'tuple':
      return shape.of.flatMap((item, index) => nestedFields(item, `${owner}[${index}]`, isInCase));
    case 'union': {
      const hasCases = shape.of.filter(({ kind }) => kind === 'object').length > 1;
      return shape.of.flatMap((member) => nestedFields(member, owner, hasCases));
    }
    case 'object': {
      const pathOf = (name: string): string => (owner === '' ? name : `${owner}.${name}`);
      return [
        ...shape.fields.flatMap((field) => [
          { ...field, path: pathOf(field.name), isInCase },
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
