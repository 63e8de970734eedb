import type { Language } from './languages.js';

export interface Token {
  kind: 'word' | 'string' | 'mark';
  /** For a string, the text between the quotes. */
  text: string;
  offset: number;
  /** For an opening bracket, the index of the closing one. */
  close?: number;
}

export type Range = [start: number, end: number];

const WORD = /[\w$\u00c0-\u1fff]+/y;
const MARK = /\?\.|=>|[=!<>]==?|[^]/y;
const REGEX = /\/(?![>*])(?:[^/\\[\n]|\\.|\[(?:[^\]\\\n]|\\.){0,200}\]){1,500}\//y;
const BEFORE_VALUE = /^(return|typeof|case|from|import|in|of|else|yield|await)$/;
const PYTHON_PREFIX = /^[rubf]{1,2}$/i;
const OPENING: Record<string, string | undefined> = { ')': '(', ']': '[', '}': '{' };

export const isMark = (token: Token | undefined, ...texts: string[]): boolean =>
  token?.kind === 'mark' && texts.includes(token.text);

export const isWord = (token: Token | undefined, ...texts: string[]): boolean =>
  token?.kind === 'word' && (texts.length === 0 || texts.includes(token.text));

/**
 * Splits a range of a file into tokens, and appends them to `tokens`. Returns the ranges of the comments. This
 * accepts any text: a quote that its line does not close is a mark, so that the text in JSX cannot hide later code.
 */
export function tokenize(file: string, [start, end]: Range, language: Language, tokens: Token[]): Range[] {
  const text = file.slice(start, end);
  const isPython = language.name === 'python';
  const isScript = language.name === 'typescript';
  const hasBlockComments = language.lineComments.includes('//') || language.lineComments.includes('--');
  const comments: Range[] = [];
  const open: { token: Token; inTemplate: boolean }[] = [];
  /** For each quote, where the last search for a closing quote gave up. No text is searched twice. */
  const unclosedUntil = new Map<string, number>();
  let at = 0;

  const match = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = at;
    return pattern.exec(text)?.[0];
  };
  const after = (closing: string, from: number): number => {
    const found = text.indexOf(closing, from);
    return found < 0 ? text.length : found + closing.length;
  };
  function add(kind: Token['kind'], content: string, next: number): Token {
    const token = { kind, text: content, offset: start + at };
    tokens.push(token);
    at = next;
    return token;
  }
  function skipComment(next: number): void {
    comments.push([start + at, start + next]);
    at = next;
  }
  /** Reads a template literal up to its end or its next `${`. Only a literal without any `${` is a string. */
  function readTemplate(isStart: boolean): void {
    let next = at + 1;
    while (next < text.length && text[next] !== '`' && !(isScript && text.startsWith('${', next)))
      next += text[next] === '\\' && isScript ? 2 : 1;
    if (text[next] === '$') open.push({ token: add('mark', '${', next + 2), inTemplate: true });
    else if (isStart) add('string', text.slice(at + 1, next), next + 1);
    else add('mark', '`', next + 1);
  }
  function readString(quote: string): void {
    let next = Math.max(at + 1, unclosedUntil.get(quote) ?? 0);
    while (next < text.length && text[next] !== quote && text[next] !== '\n')
      next += text[next] === '\\' ? 2 : 1;
    if (text[next] === quote) {
      add('string', text.slice(at + 1, next), next + 1);
    } else {
      unclosedUntil.set(quote, next);
      add('mark', quote, at + 1);
    }
  }
  function readMark(): void {
    const mark = match(MARK) ?? '';
    const innermost = open.at(-1);
    if (innermost && (innermost.inTemplate ? mark === '}' : innermost.token.text === OPENING[mark])) {
      open.pop();
      innermost.token.close = tokens.length;
      if (innermost.inTemplate) {
        readTemplate(false);
        return;
      }
    }
    const token = add('mark', mark, at + mark.length);
    if ('([{'.includes(mark)) open.push({ token, inTemplate: false });
  }

  while (at < text.length) {
    const character = text.charAt(at);
    if (character <= ' ') {
      at++;
      continue;
    }
    const previous = tokens.at(-1);
    const word = match(WORD);
    if (word) {
      const isPrefix = isPython && PYTHON_PREFIX.test(word) && /["']/.test(text.charAt(at + word.length));
      if (isPrefix) at += word.length;
      else add('word', word, at + word.length);
    } else if (language.lineComments.some((marker) => text.startsWith(marker, at))) {
      // The text in JSX may have a URL, and a shell script may have `$#`.
      if (/(https?:|\$)$/.test(text.slice(Math.max(0, at - 6), at))) add('mark', character, at + 2);
      else skipComment(after('\n', at));
    } else if (hasBlockComments && text.startsWith('/*', at)) {
      skipComment(after('*/', at + 2));
    } else if (!isScript && (text.startsWith('"""', at) || text.startsWith("'''", at))) {
      const next = after(character.repeat(3), at + 3);
      const startsLine = /(^|\n)[ \t]*[ru]?$/i.test(text.slice(Math.max(0, at - 100), at));
      if (isPython && open.length === 0 && startsLine && !isMark(previous, '\\')) skipComment(next);
      else add('string', text.slice(at + 3, next - 3), next);
    } else if (character === '"' || character === "'") {
      const followsWord = previous?.kind === 'word' && previous.offset + previous.text.length === start + at;
      const isApostrophe = isScript && followsWord && !BEFORE_VALUE.test(previous.text);
      if (isApostrophe) add('mark', character, at + 1);
      else readString(character);
    } else if (character === '`' && hasBlockComments) {
      readTemplate(true);
    } else {
      const regex = character === '/' && isScript && expectsValue(previous) ? match(REGEX) : undefined;
      if (regex) add('mark', 'regex', at + regex.length);
      else readMark();
    }
  }
  return comments;
}

const expectsValue = (previous: Token | undefined): boolean =>
  !previous ||
  (previous.kind === 'word'
    ? BEFORE_VALUE.test(previous.text)
    : previous.kind === 'mark' && !isMark(previous, ')', ']', '}', '<', '>'));

/** Replaces the ranges with spaces, so that the rest of the text keeps its offsets and its lines. */
export function blank(text: string, ranges: Range[]): string {
  let result = '';
  for (const [start, end] of ranges.toSorted((a, b) => a[0] - b[0])) {
    const from = Math.max(start, result.length);
    if (from < end)
      result +=
        text.slice(result.length, from) +
        text.slice(from, end).replace(/.+/g, (line) => ' '.repeat(line.length));
  }
  return result + text.slice(result.length);
}

/** Returns the names of `a.b.c` that ends at the token `last`. A call is kept with its brackets, as in `b()`. */
export function nameEndingAt(tokens: Token[], last: number): string[] {
  const names: string[] = [];
  for (let index = last; names.length < 8; index -= 2) {
    if (isMark(tokens[index], '!')) index--;
    const token = tokens[index];
    if (isMark(token, ')'))
      return [
        isWord(tokens[index - 2]) && isMark(tokens[index - 1], '(')
          ? `${tokens[index - 2]?.text ?? ''}()`
          : '()',
        ...names,
      ];
    if (token?.kind !== 'word') break;
    names.unshift(token.text);
    if (!isMark(tokens[index - 1], '.', '?.')) break;
  }
  return names;
}
