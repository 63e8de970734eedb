import { describeRules, isSensitiveField, nestedFields } from '../../../codegen/metadata/describe-fields.js';
import type { Shape } from '../../../codegen/metadata/shape.js';
import { excerpt } from '../../runtime/api-error.js';
import { table } from '../tables.js';
import { badge, type Block } from '../view.js';

const MAX_ROWS = 500;

/** Builds a table of a schema's fields. Nested fields are listed by their paths. */
export function fieldsTable(shape: Shape | undefined, options: Parameters<typeof table>[2]): Block {
  return table(
    shape ? nestedFields(shape).slice(0, MAX_ROWS) : [],
    {
      Field: (field) => [{ mono: field.path }, ...(isSensitiveField(field) ? [badge('sensitive')] : [])],
      Type: (field) => excerpt(nameOf(field.shape)),
      Required: ({ required }) => (required ? 'Yes' : 'No'),
      Rules: (field) => describeRules(field, excerpt).join(', ') || null,
      Description: ({ schema }) => schema.description,
    },
    options,
  );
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
