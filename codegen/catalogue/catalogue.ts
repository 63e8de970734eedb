/** Emits a package's list of its event types, with the fields of each and a call to copy. */
import type { Contract } from '../contract/document.js';
import { exampleFinder, type FindExample } from '../examples/metadata.js';
import { markdownCode, markdownCodeBlock, markdownText } from '../markdown/escape.js';
import { fieldTable } from '../markdown/field-table.js';
import { type TypedEvent, typedEvents } from '../metadata/contract.js';
import type { MetadataSchema } from '../metadata/json-schema.js';
import { type EnumMember, registryEnums, STATUS_NOTES } from '../registry.js';
import { withoutLookalikes } from '../text.js';
import type { Language } from './languages.js';

export const CATALOGUE_FILE = 'EVENTS.md';

const MAX_FIELDS_PER_TYPE = 1000;

const INTRODUCTION = `# Events

This file lists the event types that this package knows. It is generated with the package, so do not edit it. The hub
shows a value that is marked as sensitive as \`***\`, unless the reader has permission to see it.

Each call below has example values that pass the hub's validation. It needs the id of a widget, and this client:`;

const NO_EXAMPLE =
  'No call is shown, because no value was found that passes this schema and its type in the SDK. ' +
  'If there is such a value, add it to the `examples` of the schema.';

/** The part of a type's section that is the same in every language. */
interface Entry {
  eventType: string;
  text: string;
  /** The metadata for the call, or the reason why there is no call. */
  example: { metadata: object | undefined } | string;
}

const cache = new WeakMap<Contract, Entry[]>();

export function emitCatalogue(contract: Contract, language: Language): string {
  const entries = cache.get(contract) ?? entriesOf(contract);
  cache.set(contract, entries);
  const sections = entries.flatMap(({ eventType, text, example }) => [
    text,
    typeof example === 'string'
      ? example
      : markdownCodeBlock(language.call(eventType, example.metadata), language.name),
  ]);
  return `${[INTRODUCTION, markdownCodeBlock(language.setup, language.name), ...sections].join('\n\n')}\n`;
}

function entriesOf(contract: Contract): Entry[] {
  const { members = [] } = registryEnums(contract).find(({ name }) => name === 'EventType') ?? {};
  const typed = new Map(typedEvents(contract).map((event) => [event.eventType, event]));
  const findExample = exampleFinder();
  return members.map((member) => entryOf(contract, member, typed.get(member.value), findExample));
}

function entryOf(
  contract: Contract,
  { value, description, status }: EnumMember,
  typed: TypedEvent | undefined,
  findExample: FindExample,
): Entry {
  const schema = typed && contract.components.schemas[typed.name];
  const paragraphs = [
    `## ${markdownCode(value)}`,
    ...new Set([description, typed?.description ?? ''].map(withoutLookalikes).map(markdownText)),
    `**Status:** ${STATUS_NOTES[status] ?? 'Active.'}`,
    schema?.['x-metadata-of']?.check === 'report' &&
      'Its schema is in `report` mode, so the hub also stores metadata that does not match it.',
    typed
      ? fieldTable(typed.shape, MAX_FIELDS_PER_TYPE) || 'Its schema names no fields.'
      : 'It has no schema, so its metadata can be any object.',
  ];
  const entry = { eventType: value, text: paragraphs.filter(Boolean).join('\n\n') };
  if (status === 'retired')
    return { ...entry, example: 'No call is shown, because the hub would refuse it.' };
  if (!typed) return { ...entry, example: { metadata: undefined } };
  const metadata = findExample(schema as MetadataSchema, typed.shape);
  return { ...entry, example: metadata ? { metadata } : NO_EXAMPLE };
}
