/** Emits the SQL of `ihf sql views`. */
import { rulesOf } from '../metadata/rules.js';
import { type RegisteredType, sortByName } from '../registry.js';
import { conversion, conversionFunctions } from './conversions.js';
import { originalDescriptions } from './descriptions.js';
import { fieldColumns } from './fields.js';
import { type Column, columnFunctions, HubTables } from './hub-tables.js';
import { installScript, type View } from './install-script.js';
import { hashedName, preferredName } from './names.js';
import { identifier, literal } from './quote.js';

/** The most columns that Postgres allows in a view. */
const MAX_COLUMNS = 1600;
const GENERAL_VIEWS = ['events', 'annotations'];

/** Returns a script that creates or replaces the views in a schema, and warnings about what the views lack. */
export function sqlViews(
  eventTypes: RegisteredType[],
  schemaName: string,
): { sql: string; warnings: string[] } {
  const schema = identifier(schemaName);
  const tables = new HubTables(schema);
  const sources = { events: tables.events(), annotations: tables.annotations() };
  const fixedNames = sources.events.columns.map(({ name }) => name);
  const warnings: string[] = [];
  const sensitiveTypes: string[] = [];

  function typedView({ name, description }: RegisteredType, metadataSchema: object): View {
    const rules = rulesOf(metadataSchema);
    if (rules.broken) warnings.push(`The view of ${name} has no fields, because its schema ${rules.broken}.`);
    // An unusable schema does not say which values are sensitive.
    if (rules.broken !== undefined || rules.location().mayHide) sensitiveTypes.push(name);

    const fields = fieldColumns(rules.shape, rules.location());
    const originals = originalDescriptions(metadataSchema);
    const asWritten = (text: string | undefined): string | undefined => text && (originals.get(text) ?? text);
    const room = MAX_COLUMNS - fixedNames.length;
    if (fields.length > room)
      warnings.push(
        `The view of ${name} has only the first ${room} of its ${fields.length} fields, because Postgres allows ${MAX_COLUMNS} columns.`,
      );
    return {
      name: preferredName([name], GENERAL_VIEWS),
      comment: description ?? asWritten(rules.schema.description) ?? `The events of the type ${name}.`,
      source: 'events',
      where: `${tables.read('interaction_events', 'event_type')} = ${literal(name)}`,
      columns: fields.slice(0, room).map(({ path, type, jsonTypes, description }) => {
        const value = [tables.read('interaction_events', 'metadata'), ...path.map(literal)].join(' -> ');
        const fieldLine = `Metadata field: ${path.map((key) => JSON.stringify(key)).join('.')}`;
        return {
          name: preferredName(path, fixedNames),
          hashedName: hashedName(path),
          type,
          sql: conversion(schema, type, value, jsonTypes),
          comment: [asWritten(description), fieldLine].filter(Boolean).join('\n\n'),
        };
      }),
    };
  }

  const typedViews = sortByName(eventTypes).flatMap((type) =>
    type.metadataSchema ? [typedView(type, type.metadataSchema)] : [],
  );
  const generalView = (name: keyof typeof sources, comment: string, columns: Column[]): View => ({
    name,
    comment,
    source: name,
    where: 'true',
    columns,
  });
  const views = [
    generalView('events', 'Every event, of any type.', [tables.eventMetadata(sensitiveTypes)]),
    generalView('annotations', 'Every comment that a person left on a widget.', []),
    ...typedViews,
  ];
  const functions = [...columnFunctions(schema), ...conversionFunctions(schema)];
  return { sql: installScript({ schemaName, functions, sources, views }), warnings };
}
