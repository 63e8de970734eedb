import { messageOf } from '../../platform/failure.js';
import { excerpt, type FieldPath, invalid, type Problem, refusal } from '../api-error.js';
import { whyUnstorable } from './text.js';

const MAX_DEPTH = 32;

export interface ParseProblem extends Problem {
  /** For a number that parsing has rounded, the text that was sent. */
  number?: string;
}

/** Parses JSON, and lists the places where the stored value would differ from the text that was sent. */
export function parseJson(
  text: string,
  field: FieldPath = [],
): { value: unknown; parseProblems: ParseProblem[] } {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    // V8 quotes the text around some syntax errors, and that text may be sensitive.
    const reason = messageOf(error).replace(
      /^(Unexpected token\b|")[^]*/,
      'Unexpected token, such as unquoted text or a trailing comma',
    );
    throw refusal(invalid(field, `is not valid JSON: ${excerpt(reason)}`));
  }
  return { value, parseProblems: findParseProblems(text, field) };
}

/** This is more than the number of events in a batch, so that a problem can be reported for each event. */
export const MAX_PARSE_PROBLEMS = 2000;
const NUMBER = /[-+.\deE]+/y;

/**
 * JSON.parse silently rounds numbers and keeps only the last of two equal keys. So this function scans the text
 * itself, which is known to be valid JSON. It uses an explicit stack, so deep nesting cannot overflow the call stack.
 */
function findParseProblems(text: string, field: FieldPath): ParseProblem[] {
  const problems: ParseProblem[] = [];
  const path: (string | number)[] = [];
  /** For each open object the keys seen, and undefined for each open array. */
  const open: (Set<string> | undefined)[] = [];
  let expectingKey = false;
  const report = (reason: string | undefined): void => {
    if (reason) problems.push(invalid([...path], reason));
  };

  for (let at = 0; at < text.length && problems.length < MAX_PARSE_PROBLEMS; at++) {
    const character = text.charAt(at);
    if (character === '"') {
      const end = endOfString(text, at);
      const source = text.slice(at + 1, end);
      const escaped = source.includes('\\');
      const value = escaped ? (JSON.parse(`"${source}"`) as string) : source;
      const reason = escaped ? whyUnstorable(value) : undefined;
      if (expectingKey) {
        path[path.length - 1] = value;
        report(open.at(-1)?.has(value) ? 'is given twice' : reason && `is a key that ${reason}`);
        open.at(-1)?.add(value);
        expectingKey = false;
      } else report(reason);
      at = end;
    } else if (character === '{' || character === '[') {
      const deepField = tooDeep(path);
      if (deepField) {
        problems.push(invalid(deepField, `is nested more than ${MAX_DEPTH} levels deep`));
        at = endOfContainer(text, at);
        continue;
      }
      expectingKey = character === '{';
      open.push(expectingKey ? new Set() : undefined);
      path.push(0);
    } else if (character === '}' || character === ']') {
      open.pop();
      path.pop();
      expectingKey = false;
    } else if (character === ',') {
      if (open.at(-1)) expectingKey = true;
      else path[path.length - 1] = Number(path.at(-1)) + 1;
    } else if (character === '-' || (character >= '0' && character <= '9')) {
      NUMBER.lastIndex = at;
      const source = NUMBER.exec(text)?.[0] ?? character;
      const reason = whyInexact(source);
      if (reason && !isSchemaBound([...field, ...path], source))
        problems.push({ ...invalid([...path], reason), number: source });
      at += source.length - 1;
    }
  }
  return problems;
}

/**
 * Returns the field to report if an object or array at `path` is nested too deeply. Levels are counted from
 * `metadata` or `metadataSchema` if the path has it, so that a value has the same limit alone and in a list.
 */
function tooDeep(path: FieldPath): FieldPath | undefined {
  if (path.length < MAX_DEPTH) return undefined;
  if (path[2] === 'metadataSchema' && path[0] === 'eventTypes')
    return path.length - 2 < MAX_DEPTH ? undefined : path.slice(0, 3);
  // In Segment's protocol, the metadata is a message's `properties`.
  const startInMessage = path[0] === 'batch' ? 3 : Number(path[0] === 'properties');
  const start = startInMessage || path.slice(0, 3).indexOf('metadata') + 1;
  return path.length - start < MAX_DEPTH ? undefined : path.slice(0, start || 1);
}

function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); ; end = text.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (text[end - 1 - backslashes] === '\\') backslashes++;
    if (backslashes % 2 === 0) return end;
  }
}

function endOfContainer(text: string, start: number): number {
  for (let at = start, depth = 0; ; at++) {
    const character = text[at];
    if (character === '"') at = endOfString(text, at);
    else if (character === '{' || character === '[') depth++;
    else if ((character === '}' || character === ']') && --depth === 0) return at;
  }
}

/**
 * A bound in a metadata schema may be rounded, because it is only ever compared with doubles. Many schemas have the
 * largest 64-bit integer as a `maximum`.
 */
function isSchemaBound(path: FieldPath, source: string): boolean {
  return (
    path[path[0] === 'eventTypes' ? 2 : 0] === 'metadataSchema' &&
    /^(exclusiveM|m)(in|ax)imum$/.test(String(path.at(-1))) &&
    Number.isFinite(Number(source))
  );
}

/** A number is stored exactly if it reads back as the same decimal value, however it was spelled. */
function whyInexact(source: string): string | undefined {
  const readBack = String(Number(source));
  if (readBack === source || canonicalDecimal(readBack) === canonicalDecimal(source)) return undefined;
  return `is the number ${excerpt(source)}, which a double would change to ${readBack}; send it as a string`;
}

function canonicalDecimal(source: string): string {
  const [, whole, fraction = '', exponent = '0'] = /^-?(\d+)(?:\.(\d+))?(?:e(.+))?$/i.exec(source) ?? [];
  if (whole === undefined) return source;
  const digits = whole + fraction;
  const first = digits.search(/[1-9]/);
  if (first === -1) return '0';
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return `${digits.slice(first, end)}e${Number(exponent) + whole.length - first}`;
}
