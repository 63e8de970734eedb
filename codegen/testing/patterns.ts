/**
 * Turns ECMAScript patterns into trees that a fake in another language can match. That language's own regular
 * expressions would disagree with the hub on `\d`, `\s`, `$` and more, so a tree names every code point.
 */
import { type AST, RegExpParser } from '@eslint-community/regexpp';

type Range = [first: number, last: number];

export type PatternTree =
  | ['sequence' | 'either', PatternTree[]]
  /** One character that is, or is not, in one of the ranges or of the named sets. */
  | ['character', isNegated: boolean, ranges: Range[], sets: string[]]
  | ['repeat', element: PatternTree, min: number, max: number | null]
  | ['lookahead' | 'lookbehind', isNegated: boolean, pattern: PatternTree]
  | ['word', isNegated: boolean]
  | ['start' | 'end'];

/** Returns the tree of a pattern, and adds the sets that it names, such as `\p{L}`, to `sets`. */
export function patternTree(source: string, unicode: boolean, sets: Map<string, Range[]>): PatternTree {
  function treeOf(node: AST.Node): PatternTree {
    switch (node.type) {
      case 'Pattern':
      case 'Group':
      case 'CapturingGroup':
        return combined('either', node.alternatives);
      case 'Alternative':
        return combined('sequence', node.elements);
      case 'Quantifier':
        return ['repeat', treeOf(node.element), node.min, node.max === Infinity ? null : node.max];
      case 'Assertion':
        if ('alternatives' in node) return [node.kind, node.negate, combined('either', node.alternatives)];
        return node.kind === 'word' ? [node.kind, node.negate] : [node.kind];
      case 'CharacterClass':
        return character(node.negate, node.elements);
      case 'Character':
      case 'CharacterSet':
        return character(false, [node]);
      default:
        throw new Error(`The pattern ${source} has a ${node.type}, which the SDKs' fakes cannot match.`);
    }
  }

  const combined = (kind: 'sequence' | 'either', parts: AST.Node[]): PatternTree =>
    parts.length === 1 ? treeOf(parts[0] as AST.Node) : [kind, parts.map(treeOf)];

  function character(isNegated: boolean, members: AST.Node[]): PatternTree {
    const ranges = members.flatMap((member): Range[] => {
      if (member.type === 'Character') return [[member.value, member.value]];
      return member.type === 'CharacterClassRange' ? [[member.min.value, member.max.value]] : [];
    });
    const names = members.filter(({ type }) => type === 'CharacterSet').map(({ raw }) => raw);
    for (const name of names) sets.set(name, rangesOf(name));
    return ['character', isNegated, ranges, names];
  }

  return treeOf(new RegExpParser({ ecmaVersion: 2023 }).parsePattern(source, 0, source.length, { unicode }));
}

/** Finding a set's ranges takes some milliseconds. Unicode has a limited number of sets. */
const knownSets = new Map<string, Range[]>();

function rangesOf(set: string): Range[] {
  const known = knownSets.get(set);
  if (known) return known;
  const ranges: Range[] = [];
  // The bound keeps the engine's stack small.
  for (const [run] of everyCharacter().matchAll(new RegExp(`${set}{1,4096}`, 'gu'))) {
    const first = run.codePointAt(0) ?? 0;
    const last = Array.from(run.slice(-2)).at(-1)?.codePointAt(0) ?? 0;
    const previous = ranges.at(-1);
    if (previous?.[1] === first - 1) previous[1] = last;
    else ranges.push([first, last]);
  }
  knownSets.set(set, ranges);
  return ranges;
}

/** The surrogates fill exactly one block. */
const BLOCK_SIZE = 0x800;

let characters: string | undefined;

/** Returns all code points in order. Surrogates are left out, because a hub refuses a text that has one. */
function everyCharacter(): string {
  const blocks = (): string[] =>
    Array.from({ length: 0x110000 / BLOCK_SIZE }, (_, block) => block * BLOCK_SIZE)
      .filter((start) => start !== 0xd800)
      .map((start) => String.fromCodePoint(...Array.from({ length: BLOCK_SIZE }, (_, at) => start + at)));
  return (characters ??= blocks().join(''));
}
