import type { Contract } from '../contract/document.js';
import { withoutLookalikes } from '../text.js';
import { deprecationNotice } from './constants.js';
import type { Cases } from './merge-objects.js';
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
  const descriptions = [
    ...new Set([description, schemaDescription ?? ''].map(withoutLookalikes).map(sentence)),
  ];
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

function structRows({ fields, others, casesWithOthers }: GoStruct): Row[] {
  const rows = fields.map((field) => ({
    comment: fieldComment(field),
    cells: [field.name, typeText(field.type), fieldTag(field)],
  }));
  if (!others) return rows;
  const tag = structTag({ json: '-', additional: 'true', ...casesTag(casesWithOthers) });
  const comment = docComment(`${OTHERS_FIELD} holds the properties that have no field.`);
  return [...rows, { comment, cells: [OTHERS_FIELD, typeText({ kind: 'map', of: others }), tag] }];
}

const fieldComment = ({ description = '', rules, cases, isInAllCases, isDeprecated }: GoField): string[] =>
  docComment(
    withoutLookalikes(description),
    typeof cases === 'object' &&
      !isInAllCases &&
      `It applies when ${goString(cases.field)} is ${cases.values.map(goScalar).join(' or ')}.`,
    rulesSentence(rules.filter((rule) => rule !== 'deprecated')),
    isDeprecated && deprecationNotice('deprecated'),
  );

const rulesSentence = (rules: string[]): string => (rules.length > 0 ? `Rules: ${rules.join(', ')}.` : '');

function fieldTag({ jsonName, required, type, cases }: GoField): string {
  const option = required ? '' : type.kind === 'nullable' ? ',omitzero' : ',omitempty';
  return structTag({
    ...(TAG_NAME.test(jsonName) ? { json: jsonName + option } : { json: option, property: jsonName }),
    ...casesTag(cases),
  });
}

/** The runtime reads this tag as a query string, such as `kind=card&kind=bank`. */
function casesTag(cases: Cases | undefined): Record<string, string> {
  if (typeof cases !== 'object') return cases ? { cases } : {};
  const pairs = cases.values.map((value): [string, string] => [cases.field, String(value)]);
  return { cases: new URLSearchParams(pairs).toString() };
}

const unionRows = ({ alternatives }: GoUnion): Row[] =>
  alternatives.map(({ name, jsonType, type }) => ({
    comment: [],
    cells: [name, typeText(type), structTag({ alternative: jsonType })],
  }));
