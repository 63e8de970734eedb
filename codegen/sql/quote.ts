/**
 * Quotes users' text for SQL. Every result is printable ASCII without a dollar sign, so it means the same inside a
 * dollar-quoted block, in any client encoding, and whatever `standard_conforming_strings` is.
 */

const NEEDS_ESCAPE = /[^ -~]|[$\\]/gu;

const hexOf = (character: string, digits: number): string =>
  (character.codePointAt(0) ?? 0).toString(16).padStart(digits, '0');

/** Replaces what Postgres cannot store: NUL and unpaired surrogates. */
export const storable = (text: string): string => text.replace(/[\0\p{Cs}]/gu, '\ufffd');

export function literal(text: string): string {
  const escaped = storable(text).replace(NEEDS_ESCAPE, (character) => `\\U${hexOf(character, 8)}`);
  return `${escaped.includes('\\') ? 'E' : ''}'${escaped.replaceAll("'", "''")}'`;
}

export function identifier(name: string): string {
  const escaped = storable(name).replace(NEEDS_ESCAPE, (character) => `\\+${hexOf(character, 6)}`);
  return `${escaped.includes('\\') ? 'U&' : ''}"${escaped.replaceAll('"', '""')}"`;
}

/** Returns JSON on one line, to be put between dollar quotes. */
export const asciiJson = (value: unknown): string =>
  JSON.stringify(value, (_key, part: unknown) => (typeof part === 'string' ? storable(part) : part)).replace(
    /[^ -~]|\$/g,
    (unit) => `\\u${hexOf(unit, 4)}`,
  );
