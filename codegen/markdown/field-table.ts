import {
  describeRules,
  isSensitiveField,
  type NestedField,
  nestedFields,
} from '../metadata/describe-fields.js';
import { describeShape } from '../metadata/describe-shape.js';
import type { Shape } from '../metadata/shape.js';
import { withoutLookalikes } from '../text.js';
import { markdownCode, markdownText, shortened } from './escape.js';

const MAX_CELL_LENGTH = 400;
const MAX_RULES = 10;

const cell = (text: string): string => markdownText(shortened(text, MAX_CELL_LENGTH));
const codeCell = (text: string): string => markdownCode(shortened(text, MAX_CELL_LENGTH));
const row = (cells: string[]): string => `| ${cells.join(' | ')} |`;

function requirement({ required, inCase }: NestedField): string {
  if (inCase?.field === undefined) return required ? (inCase ? 'in its case' : 'yes') : 'no';
  const condition = `${codeCell(inCase.field)} is ${cell(JSON.stringify(inCase.value))}`;
  return required ? `if ${condition}` : `no; applies if ${condition}`;
}

/**
 * Returns a table with a row for each field of an event type's metadata, at any depth, or '' if it has no
 * fields. Fields beyond `maxRows` are counted below the table.
 */
export function fieldTable(shape: Shape, maxRows = Infinity): string {
  const fields = nestedFields(shape).map((field) => ({ ...field, rules: describeRules(field, codeCell) }));
  if (fields.length === 0) return '';
  const hasRules = fields.some(({ rules }) => rules.length > 0);
  const columns = ['Field', 'Type', 'Required', ...(hasRules ? ['Rules'] : []), 'Description'];
  const allRows = fields.map((field) =>
    row([
      codeCell(field.path),
      cell(describeShape(field.shape)) + (isSensitiveField(field) ? ' (sensitive)' : ''),
      requirement(field),
      ...(hasRules
        ? [field.rules.slice(0, MAX_RULES).join(', ') + (field.rules.length > MAX_RULES ? ', …' : '')]
        : []),
      cell(withoutLookalikes(field.schema.description ?? '')),
    ]),
  );
  const rows = [...new Set(allRows)];
  return [
    row(columns),
    row(columns.map(() => '---')),
    ...rows.slice(0, maxRows),
    ...(rows.length > maxRows ? ['', `Fields that are not shown: ${rows.length - maxRows}.`] : []),
  ].join('\n');
}
