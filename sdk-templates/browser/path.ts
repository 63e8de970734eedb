import { storable } from './text.js';

const MAX_LENGTH = 2048;
/** The escapes of one character outside ASCII: a leading byte of UTF-8 and its continuation bytes. */
const ENCODED_CHARACTER = /%[C-F][\dA-F](%[89AB][\dA-F])+/g;
/** Characters that would break or reorder the text in which a path is shown. */
const UNSAFE_CHARACTER = /[\p{Cc}\p{Bidi_C}\p{Zl}\p{Zp}]/u;

function decodeCharacter(escapes: string): string {
  try {
    const character = decodeURIComponent(escapes);
    return UNSAFE_CHARACTER.test(character) ? escapes : character;
  } catch {
    // The bytes are not valid UTF-8.
    return escapes;
  }
}

/**
 * Returns one readable spelling for all spellings of a percent-encoded path. Escapes of ASCII characters,
 * such as `%2F`, `%25` and `%00`, stay encoded, because decoding them would change what the path means.
 */
export const readablePath = (path: string): string =>
  storable(
    path
      .replace(/%[\dA-F]{2}/gi, (escape) => escape.toUpperCase())
      .replace(ENCODED_CHARACTER, decodeCharacter)
      // Escapes are skipped, so that an accent cannot combine with the last digit of one.
      .replace(/(%[\dA-F]{2})|[^%]+/g, (text, escape?: string) => escape ?? text.normalize()),
    MAX_LENGTH,
  );

/** Returns the path of the current page. A change of it begins a page view. */
export const pagePath = (routing?: 'hash'): string =>
  readablePath(
    // The route also ends at `=`, because sign-in services put tokens there, as in `#access_token=…`.
    routing === 'hash' ? location.hash.replace(/^#?!?\/?([^?#=]*).*/, '/$1') : location.pathname,
  );

const segmentsOf = (path: string): string[] => readablePath(path).match(/[^/]+/g) ?? [];

/** Returns the first pattern that matches the path, or else the path. A `:name` matches any one segment. */
export function patternOf(path: string, patterns?: readonly string[]): string {
  const segments = segmentsOf(path);
  const matches = (pattern: string): boolean =>
    segmentsOf(pattern)
      .map((part, index) => (part.startsWith(':') ? (segments[index] ?? part) : part))
      .join('/') === segments.join('/');
  return patterns?.find(matches) ?? path;
}
