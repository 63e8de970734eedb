import { markdownCode, markdownText, shortened } from '../markdown/escape.js';
import { fieldTable } from '../markdown/field-table.js';
import { rulesOf } from '../metadata/rules.js';
import type { RegisteredType, Registry } from '../registry.js';
import { bumpOf, type ReleaseChange } from './release.js';

/** A step summary on GitHub takes 1 MiB. The rest is left for what a caller adds. */
const MAX_BYTES = 1_000_000;
/** Room for the headings and for the notes about what was left out. */
const RESERVED_BYTES = 1000;
const MAX_TEXT_LENGTH = 1000;
const MAX_FIELDS_PER_TYPE = 200;

/**
 * Returns the changes as Markdown for a reviewer or for release notes: breaking changes first, then each new
 * event type of `next` with its fields, then the rest. Its headings start at the second level.
 *
 * If it would exceed `maxBytes`, tables of fields are left out first, and breaking changes last.
 */
export function changesToMarkdown(changes: ReleaseChange[], next: Registry, maxBytes = MAX_BYTES): string {
  if (changes.length === 0) return 'No changes.\n';
  const typesByPlace = new Map(next.eventTypes.map((type) => [`eventTypes ${type.name}`, type]));
  const newTypeOf = ({ place, change }: ReleaseChange): RegisteredType | undefined =>
    change === 'added' ? typesByPlace.get(place) : undefined;
  const linesOf = (bump: ReleaseChange['bump']): string[] =>
    changes.filter((change) => change.bump === bump && !newTypeOf(change)).map(listItem);

  let bytesLeft = maxBytes - RESERVED_BYTES;
  const fits = (text: string): boolean => {
    const bytes = Buffer.byteLength(text) + 2;
    if (bytes > bytesLeft) return false;
    bytesLeft -= bytes;
    return true;
  };
  const list = (heading: string, lines: string[]): string[] => {
    const shown = lines.filter(fits);
    return section(heading, lines.length, [
      shown.join('\n'),
      leftOut('Changes', lines.length - shown.length),
    ]);
  };

  const breaking = list('Breaking changes', linesOf('major'));
  const newTypes = changes.flatMap((change) => newTypeOf(change) ?? []);
  const named = newTypes.filter((type) => fits(headingOf(type)));
  const compatible = list('Compatible changes', linesOf('minor'));
  const documentation = list('Documentation', linesOf('patch'));
  const details = named.map(detailsOf).map((text) => (fits(text) ? text : ''));
  const added = section('New event types', newTypes.length, [
    ...named.flatMap((type, index) => [headingOf(type), details[index] ?? '']),
    leftOut('Fields of event types', details.filter((text) => text === '').length),
    leftOut('Event types', newTypes.length - named.length),
  ]);
  const summary = `These changes make a **${bumpOf(changes)}** release of the SDKs.`;
  return `${[summary, ...breaking, ...added, ...compatible, ...documentation].join('\n\n')}\n`;
}

const section = (heading: string, count: number, blocks: string[]): string[] =>
  count === 0 ? [] : [`## ${heading} (${count})`, ...blocks.filter(Boolean)];

const leftOut = (what: string, count: number): string =>
  count === 0 ? '' : `${what} that are left out for lack of space: ${count}.`;

function listItem({ place, change, reason }: ReleaseChange): string {
  const note = reason
    ? `. The hub accepts this change, but ${markdownText(shortened(reason, MAX_TEXT_LENGTH))}.`
    : '';
  return `- ${markdownCode(shortened(place, MAX_TEXT_LENGTH))}: ${markdownText(shortened(change, MAX_TEXT_LENGTH))}${note}`;
}

const headingOf = ({ name }: RegisteredType): string => `### ${markdownCode(name)}`;

function detailsOf({
  description,
  status = 'active',
  metadataSchema,
  metadataCheck,
}: RegisteredType): string {
  const rules = metadataSchema ? rulesOf(metadataSchema) : undefined;
  return [
    markdownText(shortened(description ?? rules?.schema.description ?? '', MAX_TEXT_LENGTH)),
    status === 'active' ? '' : `It is ${status}.`,
    rules && metadataCheck === 'report' ? 'Its schema is in `report` mode.' : '',
    rules
      ? fieldTable(rules.shape, MAX_FIELDS_PER_TYPE) || 'Its schema names no fields.'
      : 'It has no schema, so its metadata can be any object.',
  ]
    .filter(Boolean)
    .join('\n\n');
}
