import { snakeCase } from '../identifiers.js';
import { isMark, isWord, type Token } from './tokens.js';

/** An argument of a call, a property of an object or an item of a list. */
export interface Item {
  /** The name or the key in snake case, if the item has one. */
  key?: string;
  /** The indexes of the value's tokens, without those inside its brackets. */
  value: number[];
}

/** Returns the items between the bracket at `opening` and its closing bracket. */
export function itemsIn(tokens: Token[], opening: number): Item[] {
  const groups: number[][] = [[]];
  const end = tokens[opening]?.close ?? opening;
  for (let index = opening + 1; index < end; index = (tokens[index]?.close ?? index) + 1) {
    if (isMark(tokens[index], ',')) groups.push([]);
    else groups.at(-1)?.push(index);
  }
  const isObject = isMark(tokens[opening], '{');
  return groups.map((value) => {
    const [first, second] = value.slice(0, 2).map((index) => tokens[index]);
    if (first && first.kind !== 'mark' && isMark(second, ':', '='))
      return { key: snakeCase(first.text), value: value.slice(2) };
    return first && isObject && value.length === 1 ? { key: snakeCase(first.text), value } : { value };
  });
}

/** Returns what a value can be: each branch of a conditional, each item of a list, or else the value itself. */
export function alternatives(tokens: Token[], whole: number[], depth = 0): number[][] {
  const find = (test: (token: Token | undefined) => boolean): number =>
    whole.findIndex((index) => test(tokens[index]));
  const [question, colon] = [find((token) => isMark(token, '?')), find((token) => isMark(token, ':'))];
  const [ifWord, elseWord] = [find((token) => isWord(token, 'if')), find((token) => isWord(token, 'else'))];
  const cast = find((token) => isWord(token, 'as', 'satisfies'));
  const [first = -1] = whole;
  let parts: number[][];
  if (depth > 4) return [];
  if (question > 0 && colon > question) parts = [whole.slice(question + 1, colon), whole.slice(colon + 1)];
  else if (ifWord > 0 && elseWord > ifWord) parts = [whole.slice(0, ifWord), whole.slice(elseWord + 1)];
  else if (cast > 0) parts = [whole.slice(0, cast)];
  else if (whole.length === 1 && isMark(tokens[first], '[', '('))
    parts = itemsIn(tokens, first).map(({ value }) => value);
  else return [whole];
  return parts.flatMap((part) => alternatives(tokens, part, depth + 1));
}
