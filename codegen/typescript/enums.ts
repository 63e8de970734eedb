import type { Contract } from '../contract/document.js';
import { typeScriptMember } from '../identifiers.js';
import { registryEnums, STATUS_NOTES } from '../registry.js';
import { indent } from '../text.js';
import { docComment } from './doc-comment.js';

/** The SDK's enums. Each is a constant and a type, so `EventType.Clicked` and `'clicked'` both compile. */
export function emitEnums(contract: Contract): string {
  return registryEnums(contract)
    .map(({ name, schema, members }) => {
      const lines = members.map(({ value, description, status }) => {
        const note = STATUS_NOTES[status];
        return `${docComment(description, note && `@deprecated ${note}`)}${typeScriptMember(value)}: ${JSON.stringify(value)},\n`;
      });
      return (
        `${docComment(schema.description)}export const ${name} = {\n${indent(lines.join(''), 2)}} as const;\n` +
        `export type ${name} = (typeof ${name})[keyof typeof ${name}];\n`
      );
    })
    .join('\n');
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
