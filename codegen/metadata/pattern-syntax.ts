/**
 * Rewrites a pattern that is valid only outside Unicode mode, so that it has the same meaning inside it. Zod and
 * Valibot copy a RegExp that lacks the `u` flag, where `[\w-.]`, `\_` and a lone `}` are allowed, and
 * zod-to-json-schema escapes every character that is not an ASCII letter or digit.
 *
 * What engines disagree on is left as it is, and so is refused: `\A`, `a{,5}` and `[[:alpha:]]`.
 */

const ESCAPE = String.raw`\\(?:[pPu]\{[\w=]*\}|u[\da-fA-F]{4}|x[\da-fA-F]{2}|c[A-Za-z]|[^])`;
const CLASS = String.raw`\[(?:\\[^]|[^\]\\])*\]?`;
const QUANTIFIER = String.raw`\{(?:\d+(?:,\d*)?|,\d+)\}`;
const PYTHON_GROUP = '(?P<';

const TOKEN = new RegExp(String.raw`${ESCAPE}|${CLASS}|${QUANTIFIER}|\(\?P<|[^]`, 'gu');
const CLASS_MEMBER = new RegExp(`(${ESCAPE}|[^])(?:-(${ESCAPE}|[^]))?`, 'gu');

export function forUnicodeMode(pattern: string): string {
  // zod-to-json-schema puts a backslash before each half of a surrogate pair.
  const tokens = pattern.replace(/(?<=[\ud800-\udbff])\\(?=[\udc00-\udfff])/g, '').match(TOKEN) ?? [];
  const hasInnerClass = tokens.some((token) => /^\[.*\[/s.test(token.replace(/\\[^]/g, '')));
  return tokens
    .map((token) => {
      if (token.startsWith('[')) return token.replace(/^(\[\^?)([^]*)\]$/, rewriteClass);
      if (token === PYTHON_GROUP) return '(?<';
      const isLoneBracket = token === '{' || token === '}' || (token === ']' && !hasInnerClass);
      return isLoneBracket ? codeOf(token) : rewriteCharacter(token);
    })
    .join('');
}

function rewriteClass(_whole: string, opening: string, members: string): string {
  const rewritten = members.replace(CLASS_MEMBER, (_member, first: string, last: string | undefined) => {
    if (last === undefined) return rewriteCharacter(first);
    // A hyphen next to a set such as `\w` is an ordinary character.
    const isRange = ![first, last].some((end) => /^\\[dswp]/i.test(end));
    return rewriteCharacter(first) + (isRange ? '-' : codeOf('-')) + rewriteCharacter(last);
  });
  return `${opening}${rewritten}]`;
}

/** Unicode mode allows a backslash only before a letter, a digit or a character with a meaning. */
function rewriteCharacter(token: string): string {
  if (token === '-') return codeOf(token);
  return /^\\[^A-Za-z\d^$\\.*+?()[\]{}|/]$/u.test(token) ? codeOf(token.slice(1)) : token;
}

function codeOf(character: string): string {
  const hex = (character.codePointAt(0) ?? 0).toString(16);
  return hex.length === 2 ? `\\x${hex}` : `\\u{${hex}}`;
}
