/** Go has no enums. Its SDK has one package, with a prefixed constant for each entry and a type for each event type. */
import { CONSTANT_PREFIXES, eventBaseName, mixedCase, RUNTIME_NAMES } from '../go/names.js';
import { itemsIn } from './arguments.js';
import { CERTAIN, isFixedText, type Kind, KINDS, type Literal } from './references.js';
import type { Source } from './source.js';
import { isMark, isWord, type Token } from './tokens.js';

/** An identifier of the SDK that stands for a type or a widget. */
export interface GoName {
  kind: Kind;
  /** The name under which the file imports the SDK. */
  qualifier: string;
  identifier: string;
  offset: number;
  form: keyof typeof GO_FORMS;
}

/** How each form of identifier follows from an entry's name. */
export const GO_FORMS = {
  constant: (kind: Kind, name: string): string => CONSTANT_PREFIXES[kind] + mixedCase(name),
  type: (_kind: Kind, name: string): string => eventBaseName(name),
};

/** The runtime's structs that have a field for a type's name, with that field in snake case. */
const FIELDS = new Map<string, [field: string, kind: Kind]>([
  ['Untyped', ['type', 'eventTypes']],
  ['Annotation', ['category', 'annotationCategories']],
]);

/** Returns the start of a nested type's or a value's name, which is the name of its event type. */
export const ownerOf = (identifier: string): string => /^(Event_(?=\d))?[^_]*/.exec(identifier)?.[0] ?? '';

/** Returns the names under which a file imports the SDK. `modules` are its paths, if the user gave them. */
function qualifiersOf({ text }: Source, modules: string[]): Set<string> {
  const withoutVersion = (path: string): string => path.replace(/\/v\d+$/, '');
  const paths = new Set(modules.map(withoutVersion));
  const imports = [...text.matchAll(/^(?:import)?[ \t(]{0,80}(?:(\w{1,100}) +)?"([^"\n]{1,300})"/gm)];
  if (paths.size > 0)
    return new Set(
      imports.flatMap(([, name = 'ihf', path = '']) => (paths.has(withoutVersion(path)) ? name : [])),
    );
  const events = text.matchAll(
    /\b(\w{1,100})\.Event\{\s{0,80}WidgetID:[^{}]{1,300}\bMetadata: {0,80}&?\1\./g,
  );
  return new Set(['ihf', ...[...events].map(([, name = '']) => name)]);
}

export function findInGo(source: Source, modules: string[]): { names: GoName[]; literals: Literal[] } {
  const { tokens } = source;
  const qualifiers = qualifiersOf(source, modules);
  const names: GoName[] = [];
  const literals: Literal[] = [];
  for (const [index, token] of tokens.entries()) {
    if (!isWord(token) || !qualifiers.has(token.text) || isMark(tokens[index - 1], '.')) continue;
    const [dot, word, next] = tokens.slice(index + 1, index + 4);
    if (!isMark(dot, '.') || word?.kind !== 'word') continue;
    const hasBraces = isMark(next, '{') && next?.offset === word.offset + word.text.length;
    if (RUNTIME_NAMES.has(word.text)) {
      if (hasBraces) literals.push(...literalsIn(tokens, index + 3, word.text));
      continue;
    }
    const place = { qualifier: token.text, offset: token.offset };
    const isNested = word.text.includes('_');
    const kind = KINDS.find((each) => word.text.startsWith(CONSTANT_PREFIXES[each]));
    if (kind && !isNested) {
      if (word.text !== CONSTANT_PREFIXES[kind])
        names.push({ ...place, kind, identifier: word.text, form: 'constant' });
    } else if (hasBraces || isNested || isWord(tokens[index - 2], 'DecodeMetadata')) {
      names.push({ ...place, kind: 'eventTypes', identifier: ownerOf(word.text), form: 'type' });
    }
  }
  return { names, literals };
}

function literalsIn(tokens: Token[], opening: number, struct: string): Literal[] {
  const [field, kind] = FIELDS.get(struct) ?? [];
  if (!kind) return [];
  return itemsIn(tokens, opening).flatMap(({ key, value }) => {
    const token = key === field && value.length === 1 ? tokens[value[0] ?? -1] : undefined;
    return token?.kind === 'string' && isFixedText(token.text)
      ? { kind, name: token.text, offset: token.offset, condition: CERTAIN }
      : [];
  });
}
