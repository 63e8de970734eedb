import { itemsIn } from './arguments.js';
import { ENUMS } from './references.js';
import type { Source } from './source.js';
import { isMark, isWord, nameEndingAt, type Token } from './tokens.js';

/** The name of an import that stands for its whole module. */
export const WHOLE_MODULE = '*';

/** What the names in a file stand for. Scopes are not followed, so a name with two meanings has neither. */
export interface Bindings {
  /** The imported and re-exported names. */
  imports: Map<string, { module: string; name: string }>;
  /** The modules of `export * from` and `from … import *`. */
  starImports: string[];
  /** The names of the SDK's enums that the file itself declares, or imports from several modules. */
  ownNames: Set<string>;
  /** For each variable, the functions whose results it is given and the types that it is declared with. */
  variables: Map<string, string[][]>;
}

const FROM = String.raw`\s*["'](?<module>[^"'\n]{1,300})["']`;
const IMPORTS: Record<string, RegExp[] | undefined> = {
  typescript: [
    new RegExp(
      String.raw`\b(?:import|export)\b(?<names>[\w\s$,*]{0,200}(?:\{[^{}]{0,5000}\}\s{0,80})?)from${FROM}`,
      'g',
    ),
    new RegExp(
      String.raw`\b(?:const|let|var)\s(?<names>[\w$]{1,100}|\{[^{}]{0,5000}\})\s*=\s*(?:require|await import)\(${FROM}\s*\)(?!\.)`,
      'g',
    ),
  ],
  python: [
    /\bfrom (?<module>[\w.]{1,300}) +import *(?<names>\([^()]{0,5000}\)|(?:\\\n|[^\n;]){1,5000})/g,
    /(?<=^[ \t]{0,80})import (?<modules>[^\n;]{1,500})/gm,
  ],
  kotlin: [/^import (?<module>[\w.]{1,300})\.(?<names>\w+(?: as \w+)?)$/gm],
};

export function findBindings({ text, tokens, language }: Source): Bindings {
  const bindings: Bindings = {
    imports: new Map(),
    starImports: [],
    ownNames: new Set(),
    variables: new Map(),
  };
  const bind = (local: string, module: string, name: string): void => {
    if ((bindings.imports.get(local)?.module ?? module) !== module) bindings.ownNames.add(local);
    bindings.imports.set(local, { module, name });
  };
  // An import inside a string does not count.
  const starts = new Set(
    tokens
      .filter((token) => isWord(token, 'import', 'export', 'from', 'const', 'let', 'var'))
      .map(({ offset }) => offset),
  );
  for (const pattern of IMPORTS[language?.name ?? ''] ?? []) {
    for (const { index, groups: { module = '', names = '', modules } = {} } of text.matchAll(pattern)) {
      if (!starts.has(index)) continue;
      // In TypeScript, a name outside the braces stands for the module.
      const [outside = '', inside = ''] = language?.name === 'typescript' ? names.split('{') : ['', names];
      for (const [name, local] of namesIn(modules ?? '')) bind(local, name, WHOLE_MODULE);
      for (const [list, isWhole] of [
        [outside, true],
        [inside, false],
      ] as const) {
        for (const [name, local] of namesIn(list)) {
          if (local === '*') bindings.starImports.push(module);
          else bind(local, module, isWhole ? WHOLE_MODULE : name);
        }
      }
    }
  }
  for (const index of tokens.keys()) readDeclaration(tokens, index, bindings);
  return bindings;
}

/** Reads a list such as `a, b as c, type d` or `a, b: c` into pairs of the exported and the local name. */
function namesIn(list: string): [name: string, local: string][] {
  return list.split(',').flatMap((entry): [string, string][] => {
    const [name, local] = entry.match(/[\w$.*]+/g)?.filter((word) => word !== 'type' && word !== 'as') ?? [];
    return name ? [[name, local ?? name]] : [];
  });
}

function readDeclaration(tokens: Token[], index: number, { ownNames, variables }: Bindings): void {
  const token = tokens[index];
  if (token?.kind !== 'word') return;
  const [before, next] = [tokens[index - 1], tokens[index + 1]];
  const add = (origin: string[] | undefined): void => {
    const earlier = variables.get(token.text) ?? [];
    if (origin && earlier.length < 20) variables.set(token.text, [...earlier, origin]);
  };
  const isDeclared = isWord(before, 'enum', 'class', 'namespace', 'interface', 'object') || isMark(next, '=');
  if (ENUMS.has(token.text) && isDeclared && !isMark(before, ':', '.')) ownNames.add(token.text);

  if (isMark(next, '=')) add(assignedAt(tokens, index + 2));
  else if (isMark(next, ':') && /^((Async)?(IhfClient|Reporter)|Ihf)$/.test(tokens[index + 2]?.text ?? ''))
    add([tokens[index + 2]?.text ?? '']);
  else if (isWord(before, 'as') && isMark(tokens[index - 2], ')')) {
    // Python's `with client.reporter() as name`.
    for (let start = index - 3; start > index - 200 && start > 0; start--)
      if (tokens[start]?.close === index - 2) add(nameEndingAt(tokens, start - 1));
  }
}

/** Returns the function that an expression such as `new A().b(…)` calls last, or `window.ihf`. */
function assignedAt(tokens: Token[], start: number): string[] | undefined {
  let index = isWord(tokens[start], 'new', 'await') ? start + 1 : start;
  for (; isWord(tokens[index]); index += 2) {
    const name = index;
    const close = isMark(tokens[index + 1], '(') ? tokens[index + 1]?.close : undefined;
    index = close ?? index;
    if (isMark(tokens[index + 1], '.', '?.')) continue;
    const callee = nameEndingAt(tokens, name);
    if (close === undefined) return callee.join('.') === 'window.ihf' ? ['Ihf'] : undefined;
    // The browser API is recognised by its options, because its package can have any name.
    const keys = callee.at(-1) === 'init' ? itemsIn(tokens, name + 2).map(({ key }) => key) : [];
    return keys.includes('base_url') && keys.includes('key') ? [...callee, 'withKey'] : callee;
  }
  return undefined;
}
