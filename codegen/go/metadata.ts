import type { Contract } from '../contract/document.js';
import { deprecationNotice } from './constants.js';
import { CONSTANT_PREFIXES, mixedCase } from './names.js';
import {
  blockLines,
  constantGroup,
  docComment,
  goScalar,
  goString,
  type Row,
  sentence,
  structTag,
} from './syntax.js';
import {
  type DeclaredType,
  declaredTypes,
  type GoEnum,
  type GoEvent,
  goEvents,
  type GoField,
  type GoStruct,
  type GoUnion,
  OTHERS_FIELD,
  typeText,
} from './types.js';

/** The names that a `json` tag holds unchanged, and that go vet accepts there. */
const TAG_NAME = /^(?!-$)[\w$@.:/+-]+$/;

/** Returns the declarations of each event type's Go type, and of the types inside it. */
export const emitEventTypes = (contract: Contract): string[] =>
  [...goEvents(contract).values()].flatMap(eventDeclarations);

function eventDeclarations(event: GoEvent): string[] {
  const { name, value, type, description, schemaDescription, hasSchema, status } = event;
  const descriptions = [...new Set([description, schemaDescription].map(sentence))];
  const comment = docComment(
    [`${name} is the metadata of the event type ${goString(value)}.`, ...descriptions].join(' '),
    !hasSchema && 'The event type has no schema, so it takes any properties.',
    deprecationNotice(status),
  );
  const [own = '', ...methods] =
    type.kind === 'struct'
      ? structDeclarations(comment, name, structRows(type))
      : [[...comment, `type ${name} ${typeText(type)}`].join('\n')];
  const constant = CONSTANT_PREFIXES.eventTypes + mixedCase(value);
  return [
    own,
    method(`EventType returns ${goString(value)}.`, `(${name}) EventType() EventType`, constant),
    ...methods,
    ...declaredTypes(type)
      .filter((nested) => nested.type !== type)
      .flatMap((nested) => nestedDeclarations(nested, name)),
  ];
}

function nestedDeclarations({ type, path }: DeclaredType, owner: string): string[] {
  const summary = `${type.name} is the type of ${goString(path.replace(/^metadata\./, ''))} in [${owner}].`;
  if (type.kind === 'enum') return enumDeclarations(type, summary);
  if (type.kind === 'struct') return structDeclarations(docComment(summary), type.name, structRows(type));
  return structDeclarations(
    docComment(`${summary} Set exactly one of its fields.`),
    type.name,
    unionRows(type),
  );
}

const enumDeclarations = ({ name, constants }: GoEnum, summary: string): string[] => [
  [...docComment(summary), `type ${name} string`].join('\n'),
  ...constantGroup(
    docComment(`The known values of [${name}]. A received event may have a newer one.`),
    constants.map((constant) => ({
      comment: [],
      cells: [constant.name, name, `= ${goString(constant.value)}`],
    })),
  ),
];

function structDeclarations(comment: string[], name: string, rows: Row[]): string[] {
  const fields = rows.length > 0 ? ['', ...blockLines(rows)] : [];
  return [
    [...comment, `type ${name} struct {`, '\t_ generatedStruct', ...fields, '}'].join('\n'),
    method(
      'MarshalJSON implements [json.Marshaler].',
      `(m ${name}) MarshalJSON() ([]byte, error)`,
      'marshalGenerated(m)',
    ),
    method(
      'UnmarshalJSON implements [json.Unmarshaler].',
      `(m *${name}) UnmarshalJSON(data []byte) error`,
      'unmarshalGenerated(data, m)',
    ),
  ];
}

const method = (comment: string, signature: string, result: string): string =>
  [...docComment(comment), `func ${signature} {`, `\treturn ${result}`, '}'].join('\n');

function structRows({ fields, others }: GoStruct): Row[] {
  const rows = fields.map((field) => ({
    comment: fieldComment(field),
    cells: [field.name, typeText(field.type), fieldTag(field)],
  }));
  if (!others) return rows;
  const tag = structTag({ json: '-', additional: 'true' });
  const comment = docComment(`${OTHERS_FIELD} holds the properties that have no field.`);
  return [...rows, { comment, cells: [OTHERS_FIELD, typeText({ kind: 'map', of: others }), tag] }];
}

const fieldComment = ({ description, onlyWhen, isDeprecated }: GoField): string[] =>
  docComment(
    description,
    onlyWhen &&
      `It applies when ${goString(onlyWhen.field)} is ${onlyWhen.values.map(goScalar).join(' or ')}.`,
    isDeprecated && deprecationNotice('deprecated'),
  );

function fieldTag({ jsonName, required, type }: GoField): string {
  const option = required ? '' : type.kind === 'nullable' ? ',omitzero' : ',omitempty';
  return structTag(
    TAG_NAME.test(jsonName) ? { json: jsonName + option } : { json: option, property: jsonName },
  );
}

const unionRows = ({ alternatives }: GoUnion): Row[] =>
  alternatives.map(({ name, jsonType, type }) => ({
    comment: [],
    cells: [name, typeText(type), structTag({ alternative: jsonType })],
  }));
