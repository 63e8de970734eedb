import type { Contract } from '../contract/document.js';
import { typeScriptMember } from '../identifiers.js';
import { type EnumMember, registryEnums, STATUS_NOTES } from '../registry.js';
import { indent } from '../text.js';
import { docComment } from './doc-comment.js';

/** Each enum is a constant, a type and a type for each member, so that `EventType.Clicked` and `'clicked'` compile as either. */
function eachEnum(
  contract: Contract,
  define: (name: string, members: (modifier?: string) => string, types: string) => string,
): string {
  return registryEnums(contract)
    .map(
      ({ name, schema, members }) =>
        docComment(schema.description) +
        define(name, (modifier = '') => membersOf(members, modifier), typesOf(name, members)),
    )
    .join('\n');
}

function membersOf(members: EnumMember[], modifier: string): string {
  const lines = members.map(({ value, label, description, status }) => {
    const note = STATUS_NOTES[status];
    return `${docComment(description, note && `@deprecated ${note}`)}${modifier}${typeScriptMember(label)}: ${JSON.stringify(value)},\n`;
  });
  return `{\n${indent(lines.join(''), 2)}}`;
}

function typesOf(name: string, members: EnumMember[]): string {
  const each = members.map(
    ({ value, label }) => `  type ${typeScriptMember(label)} = ${JSON.stringify(value)};\n`,
  );
  return `export type ${name} = (typeof ${name})[keyof typeof ${name}];
export declare namespace ${name} {\n${each.join('')}}\n`;
}

/** The SDK's enums, as TypeScript. */
export function emitEnums(contract: Contract): string {
  return eachEnum(
    contract,
    (name, members, types) => `export const ${name} = ${members()} as const;\n${types}`,
  );
}

/** The same as JavaScript with declarations. */
export function emitEnumModule(contract: Contract): { code: string; declarations: string } {
  return {
    code: eachEnum(contract, (name, members) => `export const ${name} = ${members()};\n`),
    declarations: eachEnum(
      contract,
      (name, members, types) => `export declare const ${name}: ${members('readonly ')};\n${types}`,
    ),
  };
}

/** The server's enums. They admit any string, since a type registered after the build must work. */
export function emitOpenEnums(contract: Contract): string {
  return registryEnums(contract)
    .map(({ name, members }) => {
      const choices = [...members.map(({ value }) => JSON.stringify(value)), '(string & {})'];
      return `export type ${name} =\n${choices.map((choice) => `  | ${choice}`).join('\n')};\n`;
    })
    .join('\n');
}
