/** Functions that put users' text into GitHub's and GitLab's Markdown, where it must stay text. */

const ENTITIES: Record<string, string> = { '<': '&lt;', '>': '&gt;', '&': '&amp;' };

/**
 * An invisible character. Mentions, issue numbers, email addresses and emoji are found in the rendered text,
 * where a backslash is already gone, so only another character stops them.
 */
const WORD_JOINER = '&#8288;';

const MARKUP = /[\\`*[\]|~$!{<>&@#]|(?<![a-z\d])_|_(?![a-z\d])|:(?=\S)|(?<=www)\.|^[-+=/]|(?<=^\d+)[.)]/gi;

/** Characters that break a line, change the direction of text or cannot be encoded. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\s\u202a-\u202e\u2066-\u2069]+/gu;

/** Returns one line that is shown as the given text, in a paragraph, a heading, a list or a table. */
export const markdownText = (text: string): string =>
  text
    .replace(UNPRINTABLE, ' ')
    .trim()
    .replace(MARKUP, (character) => {
      const escaped = ENTITIES[character] ?? `\\${character}`;
      return '@#:'.includes(character) ? escaped + WORD_JOINER : escaped;
    });

/**
 * Returns the text as inline code. A text with a backtick, a pipe or a tag is returned as plain text, because
 * renderers disagree about how to escape those in a table.
 */
export function markdownCode(text: string): string {
  const line = text.replace(UNPRINTABLE, ' ').trim();
  return line === '' || /[`|<]/.test(line) ? markdownText(line) : `\`${line}\``;
}

/** Returns a fenced block. The fence is longer than any run of backticks in the code, so the code cannot close it. */
export function markdownCodeBlock(code: string, language: string): string {
  const longestRun = (code.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 2);
  const fence = '`'.repeat(longestRun + 1);
  return `${fence}${language}\n${code}\n${fence}`;
}

/** Cuts a text to a number of characters. Cut before escaping, so that no escape is split. */
export const shortened = (text: string, maxLength: number): string =>
  text.length > maxLength ? `${text.slice(0, maxLength - 1)}…` : text;
