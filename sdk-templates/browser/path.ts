const MAX_LENGTH = 2048;
/** The escapes of one character outside ASCII: a leading byte of UTF-8 and its continuation bytes. */
const ENCODED_CHARACTER = /%[C-F][\dA-F](%[89AB][\dA-F])+/g;
/** Characters that would break or reorder the text in which a path is shown. */
const UNSAFE_CHARACTER = /[\p{Cc}\p{Bidi_C}\u2028\u2029]/u;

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
  path
    .replace(/%[\da-f]{2}/gi, (escape) => escape.toUpperCase())
    .replace(ENCODED_CHARACTER, decodeCharacter)
    // Escapes are skipped, so that an accent cannot combine with the last digit of one.
    .replace(/(%[\dA-F]{2})|[^%]+/g, (text, escape?: string) => escape ?? text.normalize())
    .slice(0, MAX_LENGTH)
    // The cut may have left half of a surrogate pair.
    .replace(/\p{Cs}$/u, '');

/** The path of the current page. It is each item's `viewContext`, and a change of it begins a page view. */
export const pagePath = (): string => readablePath(location.pathname);
