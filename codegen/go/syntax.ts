/** Writes pieces of Go source exactly as gofmt would, because a hub has no Go to format them with. */

const COMMENT_WIDTH = 100;

const escaped = (character: string): string =>
  `\\U${(character.codePointAt(0) ?? 0).toString(16).padStart(8, '0')}`.replace('U0000', 'u');

/** Returns a string literal. Go's strings cannot hold a lone surrogate, and its JSON decoder replaces it too. */
export const goString = (text: string): string =>
  JSON.stringify(text.replace(/\p{Cs}/gu, '\ufffd')).replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, escaped);

export const goScalar = (value: string | number | boolean): string =>
  typeof value === 'string' ? goString(value) : String(value);

/** Go's tools read a comment as a directive if its line starts with one of these. */
const DIRECTIVE = /^(\+build|go:)/;

/** Returns text that gofmt leaves alone in a comment. It would turn doubled quotes into typographic ones. */
const plainText = (text: string): string =>
  text
    .replace(/[\p{Cc}\p{Cf}\p{Cs}\s]+/gu, ' ')
    .replace(/([`'])(?=\1)/g, '$1 ')
    .trim();

export function sentence(text: string | undefined): string {
  const plain = plainText(text ?? '');
  return plain === '' || /[.!?。]$/.test(plain) ? plain : `${plain}.`;
}

function commentLines(paragraph: string): string[] {
  const [first = '', ...words] = paragraph.split(' ');
  const lines = [DIRECTIVE.test(first) ? `// "${first}"` : `// ${first}`];
  for (const word of words) {
    const line = lines.pop() ?? '';
    if (line.length + word.length < COMMENT_WIDTH || DIRECTIVE.test(word)) lines.push(`${line} ${word}`);
    else lines.push(line, `// ${word}`);
  }
  return lines;
}

/**
 * Returns the lines of a doc comment. Before a top-level declaration, each paragraph must start with our own
 * words and end in a full stop. Otherwise gofmt may take it for a heading or a link definition, and rewrite it.
 */
export const docComment = (...paragraphs: (string | false | undefined)[]): string[] =>
  paragraphs
    .map((paragraph) => plainText(paragraph || ''))
    .filter(Boolean)
    .flatMap((paragraph, index) => [...(index > 0 ? ['//'] : []), ...commentLines(paragraph)]);

/** A field of a struct, or a constant in a group. */
export interface Row {
  comment: string[];
  cells: string[];
}

/** Returns the lines of a block. A row with a comment stands apart, and the others are aligned in columns. */
export function blockLines(rows: Row[]): string[] {
  const groups: Row[][] = [];
  for (const row of rows) {
    const group = groups.at(-1);
    if (group?.[0]?.comment.length === 0 && row.comment.length === 0) group.push(row);
    else groups.push([row]);
  }
  return groups.flatMap((group, index) => [
    ...(index > 0 ? [''] : []),
    ...aligned(group).map((line) => `\t${line}`),
  ]);
}

function aligned(rows: Row[]): string[] {
  const widths: number[] = [];
  for (const { cells } of rows)
    for (const [column, cell] of cells.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  return rows.flatMap(({ comment, cells }) => [
    ...comment,
    cells
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join(' ')
      .trimEnd(),
  ]);
}

export const constantGroup = (comment: string[], rows: Row[]): string[] =>
  rows.length === 0 ? [] : [[...comment, 'const (', ...blockLines(rows), ')'].join('\n')];

export function structTag(entries: Record<string, string>): string {
  const tag = Object.entries(entries)
    .map(([key, value]) => `${key}:${goString(value).replaceAll('`', escaped)}`)
    .join(' ');
  return `\`${tag}\``;
}
