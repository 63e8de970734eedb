import { describeShape } from '../metadata/describe-shape.js';
import { itemSchemasOf, type Subschema, withBranches } from '../metadata/json-schema.js';
import type { Field, Shape } from '../metadata/shape.js';
import { markdownCode, markdownText, shortened } from './escape.js';

const MAX_CELL_LENGTH = 400;

interface Row {
  path: string;
  field: Field;
  /** Whether the field belongs to only some cases of a union. */
  isInCase: boolean;
}

/**
 * Returns a table with a row for each field of an event type's metadata, at any depth, or '' if it has no
 * fields. Fields beyond `maxRows` are counted below the table.
 */
export function fieldTable(shape: Shape, maxRows = Infinity): string {
  const rows = [...new Set(rowsOf(shape, '', false).map(formatRow))];
  if (rows.length === 0) return '';
  return [
    '| Field | Type | Required | Description |',
    '| --- | --- | --- | --- |',
    ...rows.slice(0, maxRows),
    ...(rows.length > maxRows ? ['', `Fields that are not shown: ${rows.length - maxRows}.`] : []),
  ].join('\n');
}

function rowsOf(shape: Shape, owner: string, isInCase: boolean): Row[] {
  switch (shape.kind) {
    case 'array':
      return rowsOf(shape.items, `${owner}[]`, isInCase);
    case 'tuple':
      return shape.of.flatMap((item, index) => rowsOf(item, `${owner}[${index}]`, isInCase));
    case 'union': {
      const hasCases = shape.of.filter(({ kind }) => kind === 'object').length > 1;
      return shape.of.flatMap((member) => rowsOf(member, owner, hasCases));
    }
    case 'object': {
      const pathOf = (name: string): string => (owner === '' ? name : `${owner}.${name}`);
      return [
        ...shape.fields.flatMap((field) => [
          { path: pathOf(field.name), field, isInCase },
          ...rowsOf(field.shape, pathOf(field.name), false),
        ]),
        ...(shape.others ? rowsOf(shape.others, pathOf('*'), false) : []),
      ];
    }
    default:
      return [];
  }
}

/** Returns whether the value or its items may be masked. The fields of an object have rows of their own. */
const isSensitive = (schema: Subschema): boolean =>
  typeof schema === 'object' &&
  withBranches(schema).some((branch) => branch['x-sensitive'] ?? itemSchemasOf(branch).some(isSensitive));

function formatRow({ path, field: { shape, required, schema, declarations }, isInCase }: Row): string {
  const cells = [
    markdownCode(shortened(path, MAX_CELL_LENGTH)),
    markdownText(shortened(describeShape(shape), MAX_CELL_LENGTH)) +
      (declarations.some(isSensitive) ? ' (sensitive)' : ''),
    required ? (isInCase ? 'in its case' : 'yes') : 'no',
    markdownText(shortened(schema.description ?? '', MAX_CELL_LENGTH)),
  ];
  return `| ${cells.join(' | ')} |`;
}
