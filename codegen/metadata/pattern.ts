/**
 * Patterns, matched in time that is linear in the text. RegExp backtracks, so `^(a+)+$` and 40 letters would stall
 * a node; and RE2, which does not, lacks the lookaheads that Zod and Pydantic write. So the pattern is parsed by a
 * library, and all its paths are followed at once.
 */
import { type AST, RegExpParser, visitRegExpAST } from '@eslint-community/regexpp';

/** Is told of the work done, and throws to stop it. */
export type Spend = (steps: number) => void;

interface Text {
  points: number[];
  spend: Spend;
  /** For each lookaround that was needed, the positions at which its pattern matches. */
  found: Map<Scan, Set<number>>;
}

/** It reads a character, or passes on if it `holds` at the position. The one with no `next` accepts. */
interface State {
  reads: ((point: number) => boolean) | undefined;
  holds: ((text: Text, at: number) => boolean) | undefined;
  next: State[];
  /** The last step of a scan that reached it. */
  step: number;
}

const state = (next: State[], reads?: State['reads'], holds?: State['holds']): State => ({
  reads,
  holds,
  next,
  step: 0,
});

const parse = (source: string, unicode = true): AST.Pattern =>
  new RegExpParser({ ecmaVersion: 2023 }).parsePattern(source, 0, source.length, { unicode });

/** Zod copies a RegExp without the flag `u`, in which `[\w-.]` and a lone `]` are fine. */
function respelled(source: string): string {
  const characters: AST.Character[] = [];
  visitRegExpAST(parse(source, false), { onCharacterEnter: (character) => characters.push(character) });
  // To Pydantic, `[[:alpha:]]` is one class. It must be refused, not read as a class and a bracket.
  const hasInnerClass = characters.some(({ raw }) => raw === '[');
  return characters
    .filter(({ raw }) => /^(-|\\[ !"#%&',\-:;<=>@_`~])$/.test(raw) || (raw === ']' && !hasInnerClass))
    .reduceRight(
      (text, { start, end, value }) => `${text.slice(0, start)}\\x${value.toString(16)}${text.slice(end)}`,
      source,
    );
}

/**
 * A pattern in the spelling that Unicode mode takes, which refuses needless escapes such as `\-`, and how many states it
 * needs. Throws a message that completes a sentence about it.
 */
export function readPattern(given: string): { source: string; states: number } {
  let reason = '';
  for (const isRespelled of [false, true]) {
    try {
      const source = isRespelled ? respelled(given) : given;
      return { source, states: sizeOf(parse(source)) };
    } catch (error) {
      if (error instanceof RangeError) throw new Error('is nested too deeply', { cause: error });
      if (!(error instanceof SyntaxError)) throw error;
      reason = error.message.split(': ').at(-1) ?? '';
    }
  }
  throw new Error(`is not an ECMAScript regular expression (${reason})`);
}

function sizeOf(node: AST.Node): number {
  if (node.type === 'Backreference')
    throw new Error('has a backreference, which cannot be matched in bounded time');
  if (node.type === 'Quantifier')
    return (node.max === Infinity ? node.min + 1 : node.max) * (sizeOf(node.element) + 1);
  const parts = node.type === 'Alternative' ? node.elements : 'alternatives' in node ? node.alternatives : [];
  return (parts as AST.Node[]).reduce((sum, part) => sum + sizeOf(part), 1);
}

/** For a source that `readPattern` gave. As in JSON Schema, a match anywhere in the text counts. */
export function compilePattern(source: string): (text: string, spend: Spend) => boolean {
  const scan = scanner(parse(source).alternatives, false);
  return (text, spend) => {
    spend(text.length);
    const points: number[] = [];
    for (const character of text) points.push(character.codePointAt(0) ?? 0);
    return scan({ points, spend, found: new Map() }, () => true);
  };
}

/** Tells `onMatch` of each position at which a match ends, until it answers true. Backwards, of where one begins. */
type Scan = (text: Text, onMatch: (at: number) => boolean) => boolean;

function scanner(alternatives: AST.Alternative[], backwards: boolean): Scan {
  const accept = state([]);
  const start = anyOf(alternatives, accept, backwards);
  let step = 0;

  return (text, onMatch) => {
    const { points } = text;
    let pending: State[] = [];
    for (let read = 0; read <= points.length; read++) {
      const at = backwards ? points.length - read : read;
      const point = points[backwards ? at - 1 : at];
      const following: State[] = [];
      let visited = 0;
      step++;
      for (let one: State | undefined = start; one; one = pending.pop(), visited++) {
        if (one.step === step) continue;
        one.step = step;
        if (one === accept && onMatch(at)) return true;
        const passes = one.reads ? point !== undefined && one.reads(point) : (one.holds?.(text, at) ?? true);
        if (passes) for (const next of one.next) (one.reads ? following : pending).push(next);
      }
      text.spend(visited);
      pending = following;
    }
    return false;
  };
}

/** States are made from the last that is reached to the first, so that each knows its next. */
function anyOf(alternatives: AST.Alternative[], after: State, backwards: boolean): State {
  const starts = alternatives.map(({ elements }) =>
    (backwards ? elements : elements.toReversed()).reduce(
      (next, element) => stateOf(element, next, backwards),
      after,
    ),
  );
  return starts.length === 1 ? (starts[0] as State) : state(starts);
}

function stateOf(node: AST.Element, after: State, backwards: boolean): State {
  if (node.type === 'Assertion') return state([after], undefined, assertionOf(node));
  if ('alternatives' in node) return anyOf(node.alternatives, after, backwards);
  if (node.type === 'Character') return state([after], (point) => point === node.value);
  if (node.type !== 'Quantifier') return state([after], characterTest(node));

  let first = after;
  if (node.max === Infinity) {
    first = state([after]);
    first.next.push(stateOf(node.element, first, backwards));
  } else {
    for (let count = node.min; count < node.max; count++)
      first = state([after, stateOf(node.element, first, backwards)]);
  }
  for (let count = 0; count < node.min; count++) first = stateOf(node.element, first, backwards);
  return first;
}

const characterTests = new WeakMap<AST.Node, State['reads']>();

/** One character cannot make RegExp backtrack. The repeats of a class share its test. */
function characterTest(node: AST.Node): State['reads'] {
  if (!characterTests.has(node)) {
    const native = new RegExp(node.raw, 'u');
    const ascii: (boolean | undefined)[] = Array<undefined>(128);
    const test = (point: number): boolean => native.test(String.fromCodePoint(point));
    characterTests.set(node, (point) => (point < 128 ? (ascii[point] ??= test(point)) : test(point)));
  }
  return characterTests.get(node);
}

const isWordCharacter = (point = 0): boolean => /\w/.test(String.fromCodePoint(point));

function assertionOf(node: AST.Assertion): State['holds'] {
  if (node.kind === 'word')
    return ({ points }, at) =>
      (isWordCharacter(points[at - 1]) !== isWordCharacter(points[at])) !== node.negate;
  if (!('alternatives' in node))
    return ({ points }, at) => at === (node.kind === 'start' ? 0 : points.length);

  // One scan from the far end finds every position at which a lookahead holds.
  const scan = scanner(node.alternatives, node.kind === 'lookahead');
  return (text, at) => {
    if (!text.found.has(scan)) {
      const matches = new Set<number>();
      scan(text, (position) => !matches.add(position));
      text.found.set(scan, matches);
    }
    return text.found.get(scan)?.has(at) !== node.negate;
  };
}
