import { diffMetadata } from '../../../codegen/diff/metadata.js';
import { rulesOf } from '../../../codegen/metadata/rules.js';
import { REGISTRY_NAMES } from '../../../codegen/registry.js';
import type { ApplyResult, Change, Difference, FieldChanges } from '../../features/registry/plan.js';
import { printable } from '../output.js';

export const hasChanges = ({ changes }: ApplyResult): boolean =>
  changes.some(({ action }) => action !== 'keep');

/** Returns the text that `ihf registry apply` prints: the changes, their counts, and what still differs. */
export function describeResult({ changes, leftDifferent, dryRun }: ApplyResult): string {
  const count = (action: Change['action']): number =>
    changes.filter((change) => change.action === action).length;
  const lines = changes
    .filter(({ action }) => action !== 'keep')
    .flatMap(({ action, registry, name, fields }) => [
      `${action === 'add' ? '+' : '~'} ${registry} ${name}`,
      ...Object.entries(fields).flatMap((field) => linesOf(action, ...field).map((line) => `    ${line}`)),
    ]);
  const summary = dryRun
    ? `Dry run: ${count('add')} would be added and ${count('change')} changed.`
    : `${count('add')} added, ${count('change')} changed.`;
  const unlistedSummary = count('keep') > 0 ? ` ${count('keep')} not in the file, and left as they are.` : '';
  return [...lines, summary + unlistedSummary, ...describeDifferences(leftDifferent)]
    .map(printable)
    .join('\n');
}

function linesOf(action: Change['action'], field: string, { from, to }: FieldChanges[string]): string[] {
  if (field !== 'metadataSchema')
    return [`${field}: ${action === 'add' ? '' : `${JSON.stringify(from)} -> `}${JSON.stringify(to)}`];
  if (!from || !to) return [`${field}: ${to ? 'added' : 'removed'}`];
  const findings = diffMetadata('metadata', rulesOf(from).schema, rulesOf(to).schema);
  if (findings.length === 0) return [`${field}: changed, but its validation rules are the same`];
  return findings.map(([place, change, breaking]) => `${place}: ${change}${breaking ? ' (breaking)' : ''}`);
}

function describeDifferences(differences: Difference[]): string[] {
  const omittedFields = differences
    .filter(({ isInFile }) => isInFile)
    .flatMap(({ registry, name, fields }) =>
      Object.entries(fields).map(([field, { from, to }]) => {
        const values =
          field === 'metadataSchema'
            ? 'is set (default: null)'
            : `is ${JSON.stringify(from)} (default: ${JSON.stringify(to)})`;
        return `${registry} ${name}: ${field} ${values}`;
      }),
    );
  const unlisted = (lists: string[]): string[] =>
    lists.flatMap((list) => {
      const names = differences.flatMap(({ registry, name, isInFile }) =>
        registry === list && !isInFile ? name : [],
      );
      return names.length > 0 ? `${list}: ${names.join(', ')}` : [];
    });
  const section = (heading: string, lines: string[]): string[] =>
    lines.length > 0 ? ['', heading, ...lines.map((line) => `  ${line}`)] : [];
  return [
    ...section(
      'Left different, because the file leaves these fields out. --exact returns them to their defaults.',
      omittedFields,
    ),
    ...section(
      'Left different, because the file lacks these types. --exact retires them.',
      unlisted(REGISTRY_NAMES),
    ),
    ...section(
      'Left different, because the file lacks these widgets. A widget is never removed.',
      unlisted(['widgets']),
    ),
  ];
}
