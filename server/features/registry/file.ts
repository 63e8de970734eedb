import { isObject } from '../../../codegen/metadata/json-schema.js';
import { rulesOf } from '../../../codegen/metadata/rules.js';
import {
  type RegisteredType,
  type Registry,
  REGISTRY_NAMES,
  withoutSeparators,
} from '../../../codegen/registry.js';
import { Failure } from '../../platform/failure.js';
import { parseJson } from '../../runtime/input/json.js';
import { asTypeName, isTypeName, nearMiss } from '../../runtime/input/suggest.js';
import { whyUnstorable } from '../../runtime/input/text.js';
import { widgetIdOf } from '../widgets/id.js';
import { CHOICES, type Section, SECTIONS, UUID } from './file-format.js';
import type { PlaceOf } from './file-lines.js';

/** A type in a registry file. It refers to its hub by slug, because slugs are the same in every environment. */
export interface FileEntry extends RegisteredType {
  ownerHub?: string | null;
}

export interface FileWidget {
  hub: string;
  slug: string;
  name: string;
  widgetType: string;
  policyScope?: string | null;
  /** This is set only for a widget whose id is not derived from its slug and its hub's slug. */
  id?: string;
}

export const withId = (widget: FileWidget): FileWidget & { id: string } => ({
  ...widget,
  id: widget.id?.toLowerCase() ?? widgetIdOf(widget.hub, widget.slug),
});

export interface RegistryFile extends Registry<FileEntry> {
  hubs?: { slug: string; name: string }[];
  widgets?: FileWidget[];
}

type Entry = Record<string, unknown>;

/** Validates a file's content. The error lists every mistake, with the position and the name of its entry. */
export function checkRegistry(
  content: unknown,
  source: string,
  placeOf: PlaceOf = () => source,
): RegistryFile {
  if (!isObject(content))
    throw new Failure(`${source}: expected a mapping with ${REGISTRY_NAMES.join(', ')}.`);
  const mistakes = unknownKeys(content, Object.keys(SECTIONS)).map((mistake) => `${source}: ${mistake}`);
  const lists = Object.entries(SECTIONS)
    .filter(([name]) => name in content || REGISTRY_NAMES.includes(name as never))
    .map(([name, section]) => {
      const items = content[name] ?? [];
      if (!Array.isArray(items)) mistakes.push(`${source}: ${name} must be a list`);
      const label = section.key.at(-1) ?? '';
      const seen = new Map<string, string>();
      const entries = (Array.isArray(items) ? items : []).map((item: unknown, index) => {
        const entry = isObject(item) ? item : { [label]: item };
        const place = `${name}[${index}]${typeof entry[label] === 'string' ? ` (${JSON.stringify(entry[label])})` : ''}`;
        const entryMistakes = [...fieldMistakes(entry, section), ...nameMistakes(entry, section, seen)];
        mistakes.push(...entryMistakes.map((mistake) => `${placeOf(name, index)}: ${place}: ${mistake}`));
        return entry;
      });
      return [name, entries];
    });
  if (mistakes.length > 0) throw new Failure(mistakes.map((mistake) => `${mistake}.`).join('\n     '));
  return Object.fromEntries(lists) as RegistryFile;
}

function fieldMistakes(entry: Entry, { required, optional }: Section): string[] {
  const fields = [...required, ...optional];
  const mistakeIn = (field: string, value = entry[field]): string | undefined => {
    const choices = CHOICES[field];
    if (choices && value !== undefined && !choices.includes(value as string))
      return `must be one of ${choices.join(', ')}`;
    if (value === undefined || value === null) return required.includes(field) ? 'is missing' : undefined;
    if (field === 'metadataSchema') return isObject(value) ? schemaMistake(value) : 'must be a mapping';
    if (field === 'id' && typeof value === 'string' && !UUID.test(value)) return 'must be a UUID';
    return typeof value === 'string' ? whyUnstorable(value) : 'must be text';
  };
  return [
    ...unknownKeys(entry, fields),
    ...fields.flatMap((field) => (mistakeIn(field) ? `${field} ${mistakeIn(field) ?? ''}` : [])),
  ];
}

/** Applies the same checks that the API applies to a schema in a request body. */
export function schemaMistake(schema: object): string | undefined {
  const [parseProblem] = parseJson(JSON.stringify({ schema })).parseProblems;
  return parseProblem ? parseProblem.message : rulesOf(schema).broken;
}

function nameMistakes(entry: Entry, { key }: Section, seen: Map<string, string>): string[] {
  const label = key.at(-1) ?? '';
  const name = entry[label];
  if (typeof name !== 'string') return [];
  const mistakes: string[] = [];
  if (!isTypeName(name)) {
    const example = asTypeName(name) || 'coupon-applied';
    mistakes.push(
      `${label} must be at most 64 lower-case letters and digits, in words joined by - _ or . (such as ${example})`,
    );
  }
  // Only hub slugs may differ just in separators, because no SDK identifier is derived from them.
  const identity = JSON.stringify([
    key.length > 1 && entry.hub,
    key === SECTIONS.hubs.key ? name : withoutSeparators(name),
  ]);
  const earlier = seen.get(identity);
  if (earlier)
    mistakes.push(earlier === name ? 'it is listed twice' : `it differs from ${earlier} only in separators`);
  seen.set(identity, name);
  return mistakes;
}

function unknownKeys(mapping: object, knownKeys: string[]): string[] {
  return Object.keys(mapping)
    .filter((key) => !knownKeys.includes(key))
    .map(
      (key) =>
        `${JSON.stringify(key)} is not a known key; use ${nearMiss(key, knownKeys) ?? knownKeys.join(', ')}`,
    );
}
