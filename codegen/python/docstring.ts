import { paragraphs } from '../text.js';

/** A docstring with a line break after it, or nothing if there is no text. */
export function docstring(...texts: (string | undefined)[]): string {
  return quoteDocstring(paragraphs(texts, 96));
}

/** The same for text that is already laid out. */
export function quoteDocstring(laidOut: string): string {
  const text = laidOut.replace(/[\\"]/g, '\\$&');
  if (!text) return '';
  return text.includes('\n') ? `"""${text}\n"""\n` : `"""${text}"""\n`;
}
