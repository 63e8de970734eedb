/**
 * Matches regular expressions in time that is linear in the length of the text.
 *
 * RegExp backtracks, so `^(a+)+$` and 40 letters would stall a node. RE2 does not backtrack, but it lacks the
 * lookaheads that Zod and Pydantic write. So a library parses the pattern, and this file builds a
 * nondeterministic finite automaton (NFA) from it and follows all of its paths at once.
 */
import { type AST, RegExpParser } from '@eslint-community/regexpp';
import { forUnicodeMode } from './pattern-syntax.js';

/** Receives the number of steps of work just done, and throws to stop the work. */
export type StepCounter = (steps: number) => void;

interface Text {
  points: number[];
  countSteps: StepCounter;
  /** For each lookaround that has been evaluated, the positions at which its pattern matches. */
  lookaroundMatches: Map<Scan, Set<number>>;
  counters: Map<State, Counter> | undefined;
}

/** The paths that are inside one counted repetition. All of them read the same characters. */
interface Counter {
  /** The positions at which the paths entered, oldest first. Those before the index `first` have ended. */
  entries: number[];
  first: number;
  /** The position after the last character that the paths read. */
  at: number;
}

/** What the states of one scan are built with. */
interface Builder {
  backwards: boolean;
  /** All repetitions of a character class share one test. */
  characterTests: Map<string, State['reads']>;
}

/**
 * A state of the NFA. It either consumes a character that `reads` accepts, or moves on without consuming one
 * if the assertion `holds` at the position. The state with an empty `next` is the accepting state.
 */
interface State {
  reads: ((point: number) => boolean) | undefined;
  holds: ((text: Text, at: number) => boolean) | undefined;
  next: State[];
  /** The last scan step that reached this state, so that each step visits it only once. */
  step: number;
}

const state = (next: State[], reads?: State['reads'], holds?: State['holds']): State => ({
  reads,
  holds,
  next,
  step: 0,
});

export const parsePattern = (source: string): AST.Pattern =>
  new RegExpParser({ ecmaVersion: 2023 }).parsePattern(source, 0, source.length, { unicode: true });

/** A longer repetition of one character, such as `.{1,65535}`, gets a counter. Copies are faster, but larger. */
const MAX_COPIES = 128;

const COUNTER_STATES = 4;

const copiesOf = ({ min, max }: AST.Quantifier): number => (max === Infinity ? min + 1 : max);

const isCounted = (node: AST.Quantifier): boolean =>
  copiesOf(node) > MAX_COPIES && node.element.type.startsWith('Character');

/**
 * Returns the pattern in a form that is valid in Unicode mode, which rejects needless escapes such as `\-`,
 * and the number of NFA states that it needs. If the pattern is unusable, it throws an error whose message
 * completes a sentence about the pattern.
 */
export function readPattern(pattern: string): { source: string; states: number } {
  let reason = '';
  for (const isEscaped of [false, true]) {
    try {
      const source = isEscaped ? forUnicodeMode(pattern) : pattern;
      return { source, states: countStates(parsePattern(source)) };
    } catch (error) {
      if (error instanceof RangeError) throw new Error('is nested too deeply', { cause: error });
      if (!(error instanceof SyntaxError)) throw error;
      reason = error.message.split(': ').at(-1) ?? '';
    }
  }
  throw new Error(`is not an ECMAScript regular expression (${reason})`);
}

function countStates(node: AST.Node): number {
  if (node.type === 'Backreference')
    throw new Error('has a backreference, which cannot be matched in bounded time');
  if (node.type === 'Quantifier')
    return isCounted(node) ? COUNTER_STATES : copiesOf(node) * (countStates(node.element) + 1);
  const parts = node.type === 'Alternative' ? node.elements : 'alternatives' in node ? node.alternatives : [];
  return (parts as AST.Node[]).reduce((sum, part) => sum + countStates(part), 1);
}

/** Compiles a source that `readPattern` returned. As in JSON Schema, a match anywhere in the text counts. */
export function compilePattern(source: string): (text: string, countSteps: StepCounter) => boolean {
  const scan = scanner(parsePattern(source).alternatives, { backwards: false, characterTests: new Map() });
  return (text, countSteps) => {
    countSteps(text.length);
    const points: number[] = [];
    for (const character of text) points.push(character.codePointAt(0) ?? 0);
    return scan({ points, countSteps, lookaroundMatches: new Map(), counters: undefined }, () => true);
  };
}

/**
 * Calls `onMatch` with each position at which a match ends, until `onMatch` returns true. A backward scan
 * reports the positions at which a match begins.
 */
type Scan = (text: Text, onMatch: (at: number) => boolean) => boolean;

function scanner(alternatives: AST.Alternative[], builder: Builder): Scan {
  const { backwards } = builder;
  const accept = state([]);
  const start = anyOf(alternatives, accept, builder);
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
      for (let current: State | undefined = start; current; current = pending.pop(), visited++) {
        if (current.step === step) continue;
        current.step = step;
        if (current === accept && onMatch(at)) return true;
        const passes = current.reads
          ? point !== undefined && current.reads(point)
          : (current.holds?.(text, at) ?? true);
        if (passes) for (const next of current.next) (current.reads ? following : pending).push(next);
      }
      text.countSteps(visited);
      pending = following;
    }
    return false;
  };
}

/** Builds the states in reverse order, so that each state's successor already exists. */
function anyOf(alternatives: AST.Alternative[], after: State, builder: Builder): State {
  const starts = alternatives.map(({ elements }) =>
    (builder.backwards ? elements : elements.toReversed()).reduce(
      (next, element) => stateOf(element, next, builder),
      after,
    ),
  );
  return starts.length === 1 ? (starts[0] as State) : state(starts);
}

function stateOf(node: AST.Element, after: State, builder: Builder): State {
  if (node.type === 'Assertion') return state([after], undefined, assertionOf(node, builder));
  if ('alternatives' in node) return anyOf(node.alternatives, after, builder);
  if (node.type === 'Character') return state([after], (point) => point === node.value);
  if (node.type !== 'Quantifier') return state([after], characterTest(node, builder));
  if (isCounted(node)) return countedRepetition(node, after, builder);

  let first = after;
  if (node.max === Infinity) {
    first = state([after]);
    first.next.push(stateOf(node.element, first, builder));
  } else {
    for (let count = node.min; count < node.max; count++)
      first = state([after, stateOf(node.element, first, builder)]);
  }
  for (let count = 0; count < node.min; count++) first = stateOf(node.element, first, builder);
  return first;
}

/** Builds a repetition of one character from a fixed number of states, whatever its bounds are. */
function countedRepetition({ element, min, max }: AST.Quantifier, after: State, builder: Builder): State {
  const counterIn = (text: Text): Counter => {
    const counters = (text.counters ??= new Map<State, Counter>());
    let counter = counters.get(enter);
    if (!counter) counters.set(enter, (counter = { entries: [], first: 0, at: -Infinity }));
    return counter;
  };
  /** Returns how many characters the oldest path has read, or NaN if no path is left. */
  const longest = ({ entries, first }: Counter, at: number): number => Math.abs(at - (entries[first] ?? NaN));

  const leave = state([after], undefined, (text, at) => longest(counterIn(text), at) >= Math.max(min, 1));
  const advance = state([leave], undefined, (text, at) => {
    const counter = counterIn(text);
    // If the character before this one was not read, every path that entered before it has ended.
    const limit = Math.abs(at - counter.at) === 1 ? max : 1;
    while (longest(counter, at) > limit) counter.first++;
    counter.at = at;
    return counter.first < counter.entries.length;
  });
  const read = stateOf(element, advance, builder);
  advance.next.push(read);
  const enter: State = state(min === 0 ? [read, after] : [read], undefined, (text, at) => {
    counterIn(text).entries.push(at);
    return true;
  });
  return enter;
}

/** Uses RegExp, which cannot backtrack on a single character. */
function characterTest({ raw }: AST.Node, { characterTests }: Builder): State['reads'] {
  if (!characterTests.has(raw)) {
    const native = new RegExp(raw, 'u');
    const ascii: (boolean | undefined)[] = Array<undefined>(128);
    const test = (point: number): boolean => native.test(String.fromCodePoint(point));
    characterTests.set(raw, (point) => (point < 128 ? (ascii[point] ??= test(point)) : test(point)));
  }
  return characterTests.get(raw);
}

const isWordCharacter = (point = 0): boolean => /\w/.test(String.fromCodePoint(point));

function assertionOf(node: AST.Assertion, builder: Builder): State['holds'] {
  if (node.kind === 'word')
    return ({ points }, at) =>
      (isWordCharacter(points[at - 1]) !== isWordCharacter(points[at])) !== node.negate;
  if (!('alternatives' in node))
    return ({ points }, at) => at === (node.kind === 'start' ? 0 : points.length);

  // A lookahead is scanned backwards from the end, so one scan finds every position at which it holds.
  const scan = scanner(node.alternatives, { ...builder, backwards: node.kind === 'lookahead' });
  return (text, at) => {
    if (!text.lookaroundMatches.has(scan)) {
      const matches = new Set<number>();
      scan(text, (position) => !matches.add(position));
      text.lookaroundMatches.set(scan, matches);
    }
    return text.lookaroundMatches.get(scan)?.has(at) !== node.negate;
  };
}
