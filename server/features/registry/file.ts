import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import {
  byRegistry,
  type RegisteredType,
  type Registry,
  REGISTRY_NAMES,
  withoutSeparators,
} from '../../../codegen/registry.js';
import { codeOf, Failure, messageOf } from '../../platform/failure.js';
import { asTypeName, nearMiss } from '../../runtime/input/suggest.js';
import { decodeText, textFault } from '../../runtime/input/text.js';

/** A type in a registry file. Its owner is named by slug, which is the same in every environment. */
export interface FileEntry extends RegisteredType {
  ownerHub?: string | null;
}

const FIELDS = ['name', 'description', 'status', 'ownerHub'];
const STATUSES = ['active', 'deprecated', 'retired'];
const TYPE_NAME = /^(?=.{1,64}$)[a-z0-9]+([-_.][a-z0-9]+)*$/;

/** Reads YAML or JSON, as any editor saves it. `-` is standard input. */
export function readRegistryFile(file: string): Registry<FileEntry> {
  let content: unknown;
  try {
    // Failsafe reads every scalar as text, so a type named `404` or `1.10` stays as it was typed.
    content = parse(decodeText(readFileSync(file === '-' ? 0 : file)).replace(/\r\n?/g, '\n'), {
      schema: 'failsafe',
      customTags: ['null'],
      logLevel: 'error',
    });
  } catch (error) {
    const reason = codeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error).replace(/:$/, '');
    throw new Failure(`${file}: ${reason}.`);
  }
  return checkRegistry(content, file);
}

/** Refuses with every mistake, each by its place and name. */
export function checkRegistry(content: unknown, source: string): Registry<FileEntry> {
  if (!isMapping(content))
    throw new Failure(`${source}: expected a mapping with ${REGISTRY_NAMES.join(', ')}.`);
  const mistakes = unknownKeys(content, REGISTRY_NAMES);
  const registry = byRegistry((name) => {
    const items = content[name] ?? [];
    if (!Array.isArray(items)) {
      mistakes.push(`${name} must be a list`);
      return [];
    }
    const seen = new Map<string, string>();
    return items.map((item: unknown, index) => {
      const entry = isMapping(item) ? item : { name: item };
      const place = `${name}[${index}]${typeof entry.name === 'string' ? ` (${JSON.stringify(entry.name)})` : ''}`;
      mistakes.push(...entryMistakes(entry, seen).map((mistake) => `${place}: ${mistake}`));
      return entry as unknown as FileEntry;
    });
  });
  if (mistakes.length > 0)
    throw new Failure(mistakes.map((mistake) => `${source}: ${mistake}.`).join('\n     '));
  return registry;
}

function entryMistakes(entry: Record<string, unknown>, seen: Map<string, string>): string[] {
  const mistakes = unknownKeys(entry, FIELDS);
  for (const field of FIELDS) {
    const value = entry[field] ?? '';
    const fault = typeof value === 'string' ? textFault(value) : 'must be text';
    if (fault) mistakes.push(`${field} ${fault}`);
  }
  const { name = null, status } = entry;
  if (status !== undefined && !STATUSES.includes(status as string))
    mistakes.push(`status must be one of ${STATUSES.join(', ')}`);
  if (name === null) mistakes.push('name is missing');
  if (typeof name !== 'string') return mistakes;

  if (!TYPE_NAME.test(name)) {
    const example = asTypeName(name) || 'coupon-applied';
    mistakes.push(
      `name must be at most 64 lower-case letters and digits, in words joined by - _ or . (such as ${example})`,
    );
  }
  const earlier = seen.get(withoutSeparators(name));
  if (earlier)
    mistakes.push(earlier === name ? 'it is listed twice' : `it differs from ${earlier} only in separators`);
  seen.set(withoutSeparators(name), name);
  return mistakes;
}

function unknownKeys(mapping: object, known: string[]): string[] {
  return Object.keys(mapping)
    .filter((key) => !known.includes(key))
    .map(
      (key) => `${JSON.stringify(key)} is not known here; use ${nearMiss(key, known) ?? known.join(', ')}`,
    );
}

const isMapping = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
