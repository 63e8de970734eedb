import {
  asObject,
  itemSchemasOf,
  type MetadataSchema,
  type Subschema,
  withBranches,
} from '../../../codegen/metadata/json-schema.js';
import type { Field, Shape } from '../../../codegen/metadata/shape.js';
import { excerpt } from '../../runtime/api-error.js';
import { table } from '../tables.js';
import { badge, type Block } from '../view.js';

const MAX_ROWS = 500;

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
  pattern: 'matches #',
};

/** Builds a table of a schema's fields. Nested fields are listed by their paths. */
export function fieldsTable(shape: Shape | undefined, options: Parameters<typeof table>[2]): Block {
  return table(
    shape ? fieldsIn(shape, '').slice(0, MAX_ROWS) : [],
    {
      Field: ({ name, declarations }) => [
        { mono: name },
        ...(declarations.some(isSensitive) ? [badge('sensitive')] : []),
      ],
      Type: (field) => excerpt(nameOf(field.shape)),
      Required: ({ required }) => (required ? 'Yes' : 'No'),
      Rules: ({ schema }) => partsOf(schema).flatMap(rulesIn).join(', ') || null,
      Description: ({ schema }) => schema.description,
    },
    options,
  );
}

function fieldsIn(shape: Shape, path: string): Field[] {
  if (shape.kind === 'union' || shape.kind === 'tuple')
    return shape.of.flatMap((part, index) =>
      fieldsIn(part, shape.kind === 'tuple' ? `${path}[${index}]` : path),
    );
  if (shape.kind === 'array') return fieldsIn(shape.items, `${path}[]`);
  if (shape.kind !== 'object') return [];
  const childPath = (name: string): string => (path ? `${path}.${name}` : name);
  return [
    ...shape.fields.flatMap((field) => [
      { ...field, name: childPath(field.name) },
      ...fieldsIn(field.shape, childPath(field.name)),
    ]),
    ...(shape.others ? fieldsIn(shape.others, childPath('*')) : []),
  ];
}

function nameOf(shape: Shape): string {
  if (shape.kind === 'literal') return JSON.stringify(shape.value);
  if (shape.kind === 'union') return [...new Set(shape.of.map(nameOf))].join(' or ') || 'nothing';
  if (shape.kind === 'array') return `list of ${nameOf(shape.items)}`;
  if (shape.kind === 'tuple') return `[${shape.of.map(nameOf).join(', ')}]`;
  return shape.kind === 'object' && shape.fields.length === 0 && shape.others
    ? `map of ${nameOf(shape.others)}`
    : shape.kind;
}

/** A list counts as sensitive if its items are. */
const isSensitive = (declaration: Subschema): boolean =>
  withBranches(declaration).some((part) => part['x-sensitive'] ?? itemSchemasOf(part).some(isSensitive));

const partsOf = (schema: MetadataSchema): MetadataSchema[] => [
  schema,
  ...[schema.anyOf, schema.oneOf, schema.allOf, schema.items]
    .flatMap((parts) => parts ?? [])
    .map(asObject)
    .flatMap(partsOf),
];

/**
 * Describes the validation rules of a schema. Zod adds the safe-integer bounds to every integer and a pattern to every
 * format. Those are omitted, because they tell a reader nothing.
 */
const rulesIn = (schema: MetadataSchema): string[] =>
  Object.entries(RULES).flatMap(([keyword, template]) => {
    const value = schema[keyword as keyof MetadataSchema] as string | number | undefined;
    const isNoise =
      Math.abs(Number(value)) === Number.MAX_SAFE_INTEGER || (keyword === 'pattern' && schema.format);
    return value === undefined || isNoise ? [] : template.replace('#', () => excerpt(String(value)));
  });
