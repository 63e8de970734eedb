import { isObject } from '../metadata/json-schema.js';

/**
 * Writes JSON values as YAML that reads back the same in YAML 1.1 and 1.2. The yaml package's writer is not used,
 * because it leaves the key `<<` and control characters unquoted, and takes most of the time of a large import.
 */

const PLAIN_IN_LIST = /^_*[A-Za-z$][\w$./-]*$/;
const PLAIN = /^_*[A-Za-z$][\w$./(),;'?! -]*(?<! )$/;
const LOOK_ALIKE = /^(y|n|yes|no|on|off|true|false|null|_*e-?\d+)$/i;
/** YAML allows no key of more than 1,024 characters outside braces, and an escape takes up to six. */
const MAX_KEY_LENGTH = 160;
const MAX_LIST_LINE = 80;

export const indented = (text: string, columns: number): string =>
  text.replaceAll('\n', `\n${' '.repeat(columns)}`);

/** Returns JSON that is also valid YAML, which forbids some characters and takes others for line breaks. */
export const toJsonText = (value: unknown, indent?: number): string =>
  JSON.stringify(value, null, indent).replace(
    /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

const onOneLine = (value: unknown, plain = PLAIN): string =>
  typeof value === 'string' && plain.test(value) && !LOOK_ALIKE.test(value) ? value : toJsonText(value);

/** Returns the lines of a mapping or a list, or undefined if the value is written on the line of its key. */
function asBlock(value: unknown): string | undefined {
  if (Array.isArray(value) && value.length > 0)
    return value.map((item) => `- ${indented(toYaml(item), 2)}`).join('\n');
  const entries = isObject(value) ? Object.entries(value) : [];
  if (entries.length === 0 || entries.some(([key]) => key.length > MAX_KEY_LENGTH)) return undefined;
  return entries
    .map(([key, part]) => {
      const line = asShortList(part);
      const block = line === undefined ? asBlock(part) : undefined;
      return `${onOneLine(key)}:${block === undefined ? ` ${line ?? onOneLine(part)}` : indented(`\n${block}`, 2)}`;
    })
    .join('\n');
}

function asShortList(value: unknown): string | undefined {
  if (!Array.isArray(value) || value.some((item) => typeof item === 'object' && item !== null))
    return undefined;
  const line = `[${value.map((item) => onOneLine(item, PLAIN_IN_LIST)).join(', ')}]`;
  return line.length <= MAX_LIST_LINE ? line : undefined;
}

export const toYaml = (value: unknown): string => asBlock(value) ?? onOneLine(value);
