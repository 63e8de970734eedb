import { endingOf, INDENTED_MARKUP, type Language, LANGUAGES, MARKUP, PHP, TYPESCRIPT } from './languages.js';
import { blank, type Range, type Token, tokenize } from './tokens.js';

/** A file, prepared for matching. */
export interface Source {
  ending: string;
  /** The language of the tokens. It is undefined for a file that is neither code nor markup. */
  language: Language | undefined;
  /** The file's text, with spaces in place of its comments. */
  text: string;
  /** The tokens of the code. In markup, the code is that of the scripts and the event handlers. */
  tokens: Token[];
}

/** The opening and the closing of a comment in HTML and in each template language. */
const MARKUP_COMMENTS: [opening: RegExp, closing: RegExp][] = [
  [/<!--/g, /-->/g],
  [/(?<!\{)\{#(?!(if|each|await|key|snippet)\b)/g, /#\}/g],
  [/\{\{~?!?--/g, /--~?\}\}/g],
  [/\{\{~?!/g, /\}\}/g],
  [/<%!?--/g, /--%>/g],
  [/<%#/g, /%>/g],
  [/<#--/g, /-->/g],
  [/(?<![\w"'])@\*/g, /\*@/g],
  [/\{%-?\s*comment\b/g, /endcomment\s*-?%\}/g],
  [/(\{|<%)-?\s{0,20}\/\*/g, /\*\//g],
];
const INDENTED_COMMENT = /^([ \t]*)(?:\/|-#).*(?:\n(?:\1[ \t].*|[ \t]*$))*/gm;
const SCRIPT = /<script\b(?![^>]{0,500}type=["']?text\/(?!javascript|babel))[^>]{0,2000}>/gi;
const HANDLER = /[\s(](?:on:?[\w|]{1,40}|(?:@|[vx]-on:)[\w.:-]{1,60}|\(\w{1,40}\))\s?=\s?(["'{])/gi;

export function readSource(path: string, content: string): Source {
  const ending = endingOf(path);
  const tokens: Token[] = [];
  const language = LANGUAGES.find(({ endings }) => endings.includes(ending));
  if (language) {
    const text = blank(content, tokenize(content, [0, content.length], language, tokens));
    return { ending, language, text, tokens };
  }
  if (!MARKUP.includes(ending))
    return { ending, language, text: content.replace(/^[ \t]*#.*/gm, ''), tokens };

  let text = content;
  for (const [opening, closing] of MARKUP_COMMENTS) text = blank(text, between(text, opening, closing).outer);
  if (ending === 'mdx') text = blank(text, between(text, /^```/gm, /^```/gm).outer);
  if (INDENTED_MARKUP.includes(ending)) text = blank(text, rangesOf(text, INDENTED_COMMENT));
  const php = between(`${text}?>`, /<\?php/g, /\?>/g).inner;
  text = blank(
    text,
    php.flatMap((range) => tokenize(text, range, PHP, [])),
  );

  const scripts = between(text, SCRIPT, /<\/script/gi).inner;
  if (ending === 'astro') scripts.push(...between(text, /^---/g, /^---/gm).inner);
  const comments = [...scripts, ...handlers(blank(text, scripts))].flatMap((range) => {
    tokens.push({ kind: 'mark', text: ';', offset: range[0] });
    return tokenize(text, range, TYPESCRIPT, tokens);
  });
  return { ending, language: TYPESCRIPT, text: blank(text, comments), tokens };
}

const rangesOf = (text: string, pattern: RegExp): Range[] =>
  [...text.matchAll(pattern)].map(({ index, 0: found }) => [index, index + found.length]);

/** Finds each opening with its closing, in one pass. The outer ranges include both, and the inner ranges neither. */
export function between(text: string, opening: RegExp, closing: RegExp): { outer: Range[]; inner: Range[] } {
  const outer: Range[] = [];
  const inner: Range[] = [];
  opening.lastIndex = 0;
  for (let first = opening.exec(text); first; first = opening.exec(text)) {
    closing.lastIndex = opening.lastIndex;
    const last = closing.exec(text);
    if (!last) break;
    outer.push([first.index, closing.lastIndex]);
    inner.push([opening.lastIndex, last.index]);
    opening.lastIndex = closing.lastIndex;
  }
  return { outer, inner };
}

/** Returns the code in attributes such as `onclick="…"`, `@click="…"` and `on:click={…}`. */
function handlers(text: string): Range[] {
  const ranges: Range[] = [];
  for (const { index, 0: attribute, 1: opening } of text.matchAll(HANDLER)) {
    const start = index + attribute.length;
    if (start < (ranges.at(-1)?.[1] ?? 0)) continue;
    let end = start;
    for (let depth = 1; end < text.length; end++) {
      if (text[end] === (opening === '{' ? '}' : opening)) depth--;
      else if (text[end] === opening) depth++;
      if (depth === 0) break;
    }
    ranges.push([start, end]);
  }
  return ranges;
}
