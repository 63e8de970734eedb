/** Tells a misspelt keyword, whose rule would silently be lost, from a vendor's own key. */
import { distance } from 'fastest-levenshtein';
import { ALL_KEYWORDS, wordsOf } from './dialects.js';

/** Words that are close to a keyword, but that people use with a meaning of their own. */
const ORDINARY_WORDS = new Set(
  wordsOf(`anchor comment comments $comments cost definition descriptor formal multiple num schema schemas
    them than when vocabulary x-insensitive`),
);

const simplified = (name: string): string => name.toLowerCase().replace(/[-_$\s]/g, '');

/** Returns the keyword that an unknown key was probably meant to be, if there is one. */
export function intendedKeyword(key: string): string | undefined {
  if (key.length > 40 || ALL_KEYWORDS.has(key) || ORDINARY_WORDS.has(key)) return undefined;
  const typed = simplified(key);
  let best: string | undefined;
  let fewestEdits = Infinity;
  for (const keyword of candidatesFor(key)) {
    const wanted = simplified(keyword);
    if (Math.abs(typed.length - wanted.length) > allowedEdits(wanted)) continue;
    const edits = isSwap(typed, wanted) ? 1 : distance(typed, wanted);
    if (edits <= allowedEdits(wanted) && edits < fewestEdits) [best, fewestEdits] = [keyword, edits];
  }
  return best;
}

/** A prefix marks a key as an extension, so `x-nullable`, `_type` and `$type` are not misspellings. */
function candidatesFor(key: string): string[] {
  if (/^(x-|[_@])/i.test(key)) return ['x-sensitive'];
  return [...ALL_KEYWORDS].filter(
    (keyword) => (keyword.startsWith('$') || !key.startsWith('$')) && !addsWordTo(keyword, key),
  );
}

/** For example, `deprecatedAt` and `required_if` add a word to a keyword. */
const addsWordTo = (keyword: string, key: string): boolean =>
  key.startsWith(keyword) && /^([A-Z]|[-_][a-z])[a-z]/.test(key.slice(keyword.length));

/** Many words are one edit away from a short keyword, as `note` is from `not`. */
function allowedEdits(keyword: string): number {
  if (keyword.length < 4) return 0;
  return keyword.length < 9 ? 1 : 2;
}

/** Returns whether two neighbouring letters have changed places, as in `tpye`. */
function isSwap(typed: string, wanted: string): boolean {
  let at = 0;
  while (at < typed.length && typed[at] === wanted[at]) at++;
  const swapped = typed.slice(0, at) + typed.charAt(at + 1) + typed.charAt(at) + typed.slice(at + 2);
  return typed !== wanted && swapped === wanted;
}
