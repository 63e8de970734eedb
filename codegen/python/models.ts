import { type Contract, refName, resolve, type Schema, schemaRef } from '../contract/document.js';
import { listOperations } from '../contract/operations.js';
import { pythonMember } from '../identifiers.js';
import { typedEvents, withoutMetadata } from '../metadata/contract.js';
import { outlineOf } from '../metadata/outline.js';
import { registryEnums, STATUS_NOTES, vocabularyDigest } from '../registry.js';
import { indent, quoted } from '../text.js';
import { annotation, checkedName, isNamed, literal } from './annotations.js';
import { docstring } from './docstring.js';
import { emitMetadataTypes } from './metadata.js';
import { emitTypedEvents } from './typed-events.js';

export function emitEnums(contract: Contract, version: string): string {
  const enums = registryEnums(contract).map(({ name, schema, members }) => {
    const lines = members.map(
      ({ value, label, description, status }) =>
        `${pythonMember(label)} = ${JSON.stringify(value)}\n${docstring(description, STATUS_NOTES[status])}`,
    );
    const names = members.length > 0 ? literal(members.map(({ value }) => value)) : 'str';
    const body = `${docstring(schema.description)}\n${lines.join('')}`.trimEnd();
    return `class ${name}(_TextEnum):\n${indent(body, 4)}\n\n\n${name}Name = ${names}\n`;
  });
  const versions = typedEvents(contract).map(
    ({ eventType, versions: [first, last] = [1, 0] }) =>
      `    "${eventType}": range(${first}, ${last + 1}),\n`,
  );
  const outlines = typedEvents(contract).map(
    ({ eventType, schema, shape }) =>
      `    "${eventType}": ${quoted(JSON.stringify(outlineOf(schema, shape)))},\n`,
  );
  const constants = `SDK_VERSION = ${JSON.stringify(version)}
VOCABULARY_DIGEST = "${vocabularyDigest(contract)}"
"""Two SDKs have the same digest exactly if they have the same types, schemas and widgets."""

# For each event type with a schema, the schema versions that are known to match the metadata type in this SDK.
# The range is empty in an SDK that was built from a registry file.
_SCHEMA_VERSIONS: dict[str, range] = {\n${versions.join('')}}
# For each event type with a schema, the JSON that is_event compares an event of a later version with.
_METADATA_OUTLINES: dict[str, str] = {\n${outlines.join('')}}\n`;
  return ['from typing import Literal\n\nfrom .encoding import _TextEnum\n', ...enums, constants].join(
    '\n\n',
  );
}

/** Emits a TypedDict for each object in the contract, and a type alias for each enum and union. */
export function emitModels(filled: Contract): string {
  const contract = withoutMetadata(filled);
  const hasSchemas = typedEvents(filled).length > 0;
  const sent = sentSchemas(contract);
  const named = Object.entries({ ...contract.components.schemas, ...pageSchemas(contract) }).filter(
    ([, schema]) => isNamed(schema) && !schema['x-registry'],
  );
  const definitions = named.map(([name, schema]) => {
    const use = sent.has(name) ? 'sent' : 'read';
    const typeOf = (part: Schema): string => annotation(contract, part, use, schemaRef(name).$ref);
    if (hasSchemas && name === 'NewInteractionEvent')
      return `if TYPE_CHECKING:\n${emitTypedEvents(filled)}\nelse:\n${indent(typedDict(name, schema, typeOf), 4)}`;
    return schema.properties
      ? typedDict(name, schema, typeOf)
      : `${name}: TypeAlias = ${schema.anyOf ? JSON.stringify(typeOf(schema)) : typeOf(schema)}\n${docstring(schema.description)}`;
  });
  const imports = [
    'from collections.abc import Mapping, Sequence',
    'from datetime import date, datetime',
    'from typing import Any, Literal, TypeAlias, TypedDict\n',
  ];
  return [imports.join('\n'), ...(hasSchemas ? [emitMetadataTypes(filled)] : []), ...definitions].join(
    '\n\n',
  );
}

function typedDict(name: string, schema: Schema, typeOf: (part: Schema) => string): string {
  const fields = (required: boolean): string =>
    Object.entries(schema.properties ?? {})
      .filter(([key, part]) => (Boolean(schema.required?.includes(key)) || 'default' in part) === required)
      .map(
        ([key, part]) =>
          `${checkedName(key, schemaRef(name).$ref)}: ${typeOf(part)}\n${docstring(part.description)}`,
      )
      .join('');
  const define = (head: string, body: string): string =>
    `class ${head}:\n${indent(`${docstring(schema.description)}\n${body}`, 4)}`;

  const [required, optional] = [fields(true), fields(false)];
  if (!optional) return define(`${name}(TypedDict)`, required);
  if (!required) return define(`${name}(TypedDict, total=False)`, optional);
  // Python 3.10 has no NotRequired, so the optional keys go into a subclass.
  return `class _${name}(TypedDict):\n${indent(required, 4)}\n\n${define(`${name}(_${name}, total=False)`, optional)}`;
}

/** The contract has one page schema for each list. Python gets two, for calls with and without `fields`. */
function pageSchemas(contract: Contract): Record<string, Schema> {
  const pages: Record<string, Schema> = {};
  for (const { spec } of listOperations(contract)) {
    const record = spec['x-list-of'];
    if (!record) continue;
    const page = resolve<Schema>(contract, schemaRef(`${record}List`));
    const whole = { type: 'array', items: schemaRef(record) };
    pages[`${record}List`] = { ...page, properties: { ...page.properties, data: whole } };
    pages[`Partial${record}List`] = page;
  }
  return pages;
}

/** Returns the names of the schemas that request bodies use. */
function sentSchemas(contract: Contract): Set<string> {
  const names = new Set<string>();
  const visit = (node: Schema | undefined): void => {
    if (!node) return;
    if (node.$ref) names.add(refName(node.$ref));
    const { properties = {}, items, anyOf = [] } = resolve(contract, node);
    [...Object.values(properties), items, ...anyOf].forEach(visit);
  };
  for (const { body } of listOperations(contract)) visit(body?.schema);
  return names;
}
