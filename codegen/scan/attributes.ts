import { INDENTED_MARKUP, MARKUP } from './languages.js';
import { CERTAIN, isFixedText, type Literal } from './references.js';
import { between, type Source } from './source.js';
import { blank } from './tokens.js';

const NAME = '(?<attribute>widget|feedback|category)';
const VALUE = String.raw`\\?(?<quote>["'\x60])(?<value>[^"'\x60\\\n]{0,200})\\?\k<quote>`;
const END = String.raw`(?=\s{0,80}[,;)}\]]|[ \t]{0,80}\n(?!\s{0,80}[+.]))`;

/** A bound attribute, such as `:data-ihf-widget` or `[attr.data-ihf-widget]`, has another character before it. */
const ATTRIBUTE = String.raw`(?<=[\s"'(,}>])data-ihf-${NAME}\s{0,80}=\s{0,80}`;
const QUOTED_ATTRIBUTES = [
  String.raw`${ATTRIBUTE}${VALUE}(?!\s{0,80}\+)`,
  String.raw`${ATTRIBUTE}\{\s{0,80}${VALUE}\s{0,80}\}`,
].map((pattern) => new RegExp(pattern, 'gi'));
const BARE_ATTRIBUTE = new RegExp(String.raw`${ATTRIBUTE}(?<value>[\w.-]{1,200})(?=[\s>])`, 'gi');
const SET_FROM_CODE = [
  String.raw`["']data-ihf-${NAME}["']\s{0,80}(?::|=>)\s{0,80}${VALUE}${END}`,
  String.raw`(?:setAttribute|attr)\(\s{0,80}["']data-ihf-${NAME}["'],\s{0,80}${VALUE}${END}`,
  String.raw`dataset\.ihf${NAME}\s{0,80}=\s{0,80}${VALUE}${END}`,
].map((pattern) => new RegExp(pattern, 'gi'));

const MAX_TAG_LENGTH = 4000;

/** Finds the fixed values of the browser script's attributes, in markup and in the strings and JSX of code. */
export function findAttributes({ text: withComments, ending, language }: Source): Literal[] {
  if (!language || !/data-ihf-|dataset\.ihf/i.test(withComments)) return [];
  const text = blank(withComments, between(withComments, /<!--/g, /-->/g).outer);
  const hasTags = !INDENTED_MARKUP.includes(ending);
  const patterns =
    hasTags && MARKUP.includes(ending) ? [...QUOTED_ATTRIBUTES, BARE_ATTRIBUTE] : QUOTED_ATTRIBUTES;
  const matches = (all: RegExp[]): RegExpExecArray[] => all.flatMap((pattern) => [...text.matchAll(pattern)]);
  return [
    ...matches(patterns).filter(({ index }) => !hasTags || isInTag(text, index)),
    ...matches(SET_FROM_CODE),
  ].flatMap(({ index, groups: { attribute = '', value = '' } = {} }): Literal[] => {
    const kind = attribute.toLowerCase() === 'category' ? 'annotationCategories' : 'widgets';
    return isFixedText(value) ? [{ kind, name: value, offset: index, condition: CERTAIN }] : [];
  });
}

/** Tells an attribute from the same words in a page's text, or in the value of another attribute. */
function isInTag(text: string, offset: number): boolean {
  const before = text
    .slice(Math.max(0, offset - MAX_TAG_LENGTH), offset)
    .replace(/<[%?][^]{0,300}?[%?]>|\\(?=["'])/g, '');
  // The nearest `<` may be that of an element or a comparison inside an earlier attribute.
  const starts = [...before.matchAll(/<[a-z]/gi)].slice(-5).reverse();
  return starts.some(({ index }) => {
    let quote: string | undefined;
    let depth = 0;
    for (const character of before.slice(index)) {
      if (quote) quote = character === quote ? undefined : quote;
      else if (character === '{' || character === '(') depth++;
      else if (character === '}' || character === ')') depth--;
      else if (depth > 0) continue;
      else if (character === '"' || character === "'") quote = character;
      else if (character === '>') return false;
    }
    return quote === undefined;
  });
}
