import { marked } from 'marked';

/** Reads an EVENTS.md as a renderer does. It returns the setup code, and the tokens and the call of each type. */
export function readCatalogue(markdown) {
  const sections = [{ name: '', tokens: [] }];
  for (const token of marked.lexer(markdown)) {
    if (token.type === 'heading' && token.depth === 2)
      sections.push({ name: token.tokens[0].text, tokens: [] });
    else if (token.type !== 'space') sections.at(-1).tokens.push(token);
  }
  const [introduction, ...types] = sections.map((section) => ({
    ...section,
    call: section.tokens.find(({ type }) => type === 'code')?.text,
  }));
  return { setup: introduction.call, types, calls: types.flatMap(({ call }) => call ?? []) };
}
