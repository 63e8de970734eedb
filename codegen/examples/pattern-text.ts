/** Builds texts that are likely to match a pattern. Assertions are ignored, so the caller must check each text. */
import type { AST } from '@eslint-community/regexpp';
import { parsePattern, type StepCounter } from '../metadata/pattern.js';

const ASCII = Array.from({ length: 95 }, (_, index) => String.fromCharCode(32 + index));
const OTHER_SCRIPTS = ['é', 'É', 'α', 'д', 'Д', 'א', 'ا', 'あ', 'ア', '中', '한', '€', '😀', '\t', '\n'];
const FALLBACKS = [...ASCII.slice(1), ' ', ...OTHER_SCRIPTS];

interface Style {
  /** The characters to take from a class, the best first. */
  preferred: string[];
  /** The text for a repeated class that allows it. In a host name, this one is reserved for documentation. */
  word?: string;
  /** Taking the preferred characters in turn meets lookaheads such as `(?=.*[A-Z])(?=.*\d)`. */
  isMixed?: boolean;
}

const STYLES: Style[] = [
  { preferred: ['a', 'A', '1'], word: 'example' },
  { preferred: ['a', 'A', '1'] },
  { preferred: ['b', 'B', '2'] },
  { preferred: ['c', 'C', '3'] },
  { preferred: ['a', 'A', '1', '!'], isMixed: true },
];

interface Attempt extends Style {
  /** Selects the alternative of each `|`. */
  number: number;
  /** How many characters the optional repetitions should still add. */
  missing: number;
  position: number;
  countSteps: StepCounter;
}

export function* textsMatching(
  source: string,
  minLength: number,
  countSteps: StepCounter,
): Generator<string> {
  countSteps(4 * source.length);
  const pattern = parsePattern(source);
  for (const [number, style] of STYLES.entries()) {
    const textWith = (missing: number): string =>
      textOf(pattern, { ...style, number, missing, position: 0, countSteps });
    const shortest = textWith(0);
    const text = textWith(Math.max(minLength, 1) - Array.from(shortest).length);
    // A pattern without anchors allows any text around its match.
    yield* [text, text.padEnd(minLength, 'a'), text.padStart(minLength, 'a'), textWith(8), shortest];
  }
}

function textOf(node: AST.Node, attempt: Attempt): string {
  attempt.countSteps(4);
  switch (node.type) {
    case 'Pattern':
    case 'Group':
    case 'CapturingGroup':
      return textOf(node.alternatives[attempt.number % node.alternatives.length] as AST.Node, attempt);
    case 'Alternative':
      return node.elements.map((element) => textOf(element, attempt)).join('');
    case 'Quantifier':
      return repetitionOf(node, attempt);
    case 'Character':
      return String.fromCodePoint(node.value);
    case 'CharacterClass':
    case 'CharacterSet':
      return characterOf(node, attempt);
    default:
      return '';
  }
}

function repetitionOf({ element, min, max }: AST.Quantifier, attempt: Attempt): string {
  const { word } = attempt;
  const isClass = element.type === 'CharacterClass' || element.type === 'CharacterSet';
  if (word && isClass && min > 0 && min <= word.length && max >= word.length) {
    if (Array.from(word).every(membershipIn(element))) return word;
  }
  let text = '';
  for (let count = 0; count < min; count++) text += textOf(element, attempt);
  for (let count = min; count < max && attempt.missing > 0; count++) {
    const missing = attempt.missing;
    const part = textOf(element, attempt);
    if (part === '') break;
    attempt.missing = missing - Array.from(part).length;
    text += part;
  }
  return text;
}

function characterOf(node: AST.CharacterClass | AST.CharacterSet, attempt: Attempt): string {
  attempt.countSteps(node.raw.length);
  const { preferred, isMixed } = attempt;
  const turn = isMixed ? attempt.position++ % preferred.length : 0;
  const listed = (node.type === 'CharacterClass' ? node.elements : []).flatMap((member) => {
    const first = member.type === 'CharacterClassRange' ? member.min : member;
    return first.type === 'Character' ? String.fromCodePoint(first.value) : [];
  });
  return [...preferred.slice(turn), ...preferred, ...FALLBACKS, ...listed].find(membershipIn(node)) ?? '';
}

/** RegExp is safe here, because one class cannot backtrack. */
function membershipIn({ raw }: AST.CharacterClass | AST.CharacterSet): (character: string) => boolean {
  const members = new RegExp(raw, 'u');
  return (character) => members.test(character);
}
