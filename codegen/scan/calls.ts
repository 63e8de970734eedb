import { snakeCase } from '../identifiers.js';
import { alternatives, type Item, itemsIn } from './arguments.js';
import type { Bindings } from './bindings.js';
import { CERTAIN, type Condition, type Constant, ENUMS, isFixedText, type Literal } from './references.js';
import { BROWSER, EVENT, IS_EVENT, type Signature } from './signatures.js';
import type { Source } from './source.js';
import { isMark, isWord, nameEndingAt, type Token } from './tokens.js';

/** Functions that pass an object on without giving it a meaning of their own. */
const NEUTRAL_CALLS = ['push', 'append', 'extend', 'stringify', 'dumps', 'post'];
/** Enough for `((window as any).ihfq = (window as any).ihfq || [])`. */
const MAX_QUEUE_TOKENS = 30;

/** Finds the strings and the constants in a file's code that may name a type or a widget. */
export function findInCode(
  { tokens, language }: Source,
  { imports }: Bindings,
  signatures: Map<string, Signature>,
): { literals: Literal[]; constants: Constant[] } {
  const literals: Literal[] = [];
  const constants: Constant[] = [];
  /** The condition of each argument that is not a string, by the index of its last token. */
  const argumentEnds = new Map<number, Condition>();
  const isScript = language?.name === 'typescript';
  const importedName = (local: string): string => imports.get(local)?.name ?? local;
  const objectAt = ([only = -1, ...others]: number[]): Item[] | undefined =>
    others.length === 0 && isMark(tokens[only], '{') ? itemsIn(tokens, only) : undefined;

  function readItems(items: Item[], { takes, positional }: Signature, condition: Condition): void {
    for (const [position, { key = positional[position] ?? '', value }] of items.entries()) {
      const kind = takes.get(key);
      if (!kind) continue;
      for (const choice of alternatives(tokens, value)) {
        const last = choice.at(-1) ?? -1;
        const token = tokens[last];
        if (kind === 'events') readItems(objectAt(choice) ?? [], { ...EVENT, positional: [] }, condition);
        else if (token?.kind !== 'string') argumentEnds.set(last, condition);
        else if (choice.length === 1 && isFixedText(token.text))
          literals.push({ kind, name: token.text, offset: token.offset, condition });
      }
    }
  }

  function readBrowserCall(method: string | undefined, args: Item[], condition: Condition): void {
    if (method === 'track') readItems(args, BROWSER.track, condition);
    if (method === 'feedback')
      readItems([...args, ...(objectAt(args[1]?.value ?? []) ?? [])], BROWSER.feedback, condition);
  }

  /** Reads the calls in the brackets of `ihfq.push(['track', …])` or `ihfq = [['track', …]]`. */
  function readQueuedCalls(opening: number): void {
    for (const { value } of itemsIn(tokens, opening)) {
      const [list = -1] = value;
      if (!isMark(tokens[list], '[')) continue;
      const [method, ...args] = itemsIn(tokens, list);
      const name = tokens[method?.value[0] ?? -1];
      if (name?.kind === 'string') readBrowserCall(name.text, args, CERTAIN);
    }
  }

  function readCall(opening: number): void {
    const callee = nameEndingAt(tokens, calleeEnd(tokens, opening));
    const receiver = callee.slice(0, -1);
    const written = callee.at(-1) ?? '';
    const method = snakeCase(receiver.length > 0 ? written : importedName(written));
    if (isScript && method === 'push' && isCallQueue(tokens, calleeEnd(tokens, opening) - 2)) {
      readQueuedCalls(opening);
      return;
    }
    const signature = signatures.get(method);
    if (!signature && !['track', 'feedback', 'is_event'].includes(method)) return;

    const args = itemsIn(tokens, opening);
    if (method === 'is_event') {
      readItems(args, IS_EVENT, { is: 'receiver', receiver: callee, likely: false });
      return;
    }
    // TypeScript's clients take one object, and the other languages take positional and named arguments.
    const object = isScript ? objectAt(alternatives(tokens, args[0]?.value ?? [])[0] ?? []) : undefined;
    const items = object ?? args;
    const namesWidget =
      items.some(({ key }) => key === 'widget_id') ||
      (!isScript && (args[0]?.value ?? []).some((index) => /widget/i.test(tokens[index]?.text ?? '')));
    const on = (likely: boolean): Condition => ({ is: 'receiver', receiver, likely });
    const forItems = (all: Signature): Signature => (isScript ? { ...all, positional: [] } : all);

    if (signature) {
      const condition = method.includes('interaction_event')
        ? CERTAIN
        : on(namesWidget && method === 'submit_annotation');
      readItems(items, forItems(signature), condition);
    } else if (isScript && !object) {
      readBrowserCall(method, args, on(false));
    } else if (method === 'track') {
      readItems(items, forItems(EVENT), on(namesWidget && /reporter$/i.test(receiver.at(-1) ?? '')));
    }
  }

  /** Reads an event that is built in one place and sent in another. */
  function readObject(opening: number, enclosing: number[]): void {
    const parent = enclosing.slice(-4).findLast((index) => !isMark(tokens[index], '['));
    const caller =
      parent === undefined || !isMark(tokens[parent], '(') ? undefined : tokens[calleeEnd(tokens, parent)];
    if (isWord(caller) && !isWord(caller, 'return', ...NEUTRAL_CALLS)) return;
    if (parent !== undefined && isMark(tokens[parent], '{') && tokens[opening - 2]?.text === 'metadata')
      return;
    const items = itemsIn(tokens, opening);
    const widget = items.find(({ key }) => key === 'widget_id' || key === 'widget');
    const isType = isWord(tokens[widget?.value[0] ?? -1], 'string');
    if (widget && !isType && items.some(({ key }) => key === 'event_type'))
      readItems(items, { ...BROWSER.track, positional: [] }, { is: 'file' });
  }

  function readConstant(index: number, { text, offset }: Token): void {
    if (!ENUMS.has(importedName(text))) return;
    const [next, member, closing] = tokens.slice(index + 1, index + 4);
    const enumName = nameEndingAt(tokens, index);
    const kind = ENUMS.get(importedName(text));
    if (!member || !kind) return;
    const isLookup = member.kind === 'string' && isFixedText(member.text) && isMark(closing, ']', ')');
    if (isLookup && isMark(next, '(')) {
      const condition: Condition = { is: 'receiver', receiver: enumName, likely: false };
      literals.push({ kind, name: member.text, offset, condition });
    } else if (isLookup ? isMark(next, '[') : isMark(next, '.', '?.') && isWord(member)) {
      if (language?.memberPattern?.test(member.text))
        constants.push({ enumName, member: member.text, offset, argumentOf: argumentEnds.get(index + 2) });
    }
  }

  const enclosing: number[] = [];
  for (const [index, token] of tokens.entries()) {
    while ((tokens[enclosing.at(-1) ?? -1]?.close ?? Infinity) <= index) enclosing.pop();
    if (token.kind === 'word') readConstant(index, token);
    if (token.close === undefined) continue;
    if (token.text === '(') readCall(index);
    if (token.text === '[' && isMark(tokens[index - 1], '=') && isWord(tokens[index - 2], 'ihfq'))
      readQueuedCalls(index);
    if (token.text === '{') readObject(index, enclosing);
    enclosing.push(index);
  }
  return { literals, constants };
}

/** Tells whether the expression that ends at `last` is `ihfq`, or is like `(window.ihfq ||= [])`. */
function isCallQueue(tokens: Token[], last: number): boolean {
  const end = isMark(tokens[last], '!') ? last - 1 : last;
  if (!isMark(tokens[end], ')')) return isWord(tokens[end], 'ihfq');
  const before = tokens.slice(Math.max(0, end - MAX_QUEUE_TOKENS), end);
  const opening = before.findIndex(({ close }) => close === end);
  return opening >= 0 && before.slice(opening).some((token) => isWord(token, 'ihfq'));
}

/** Returns the index of the called name, also in `track?.(…)` and `track<'paid'>(…)`. */
function calleeEnd(tokens: Token[], opening: number): number {
  if (isMark(tokens[opening - 1], '?.')) return opening - 2;
  if (isMark(tokens[opening - 1], '>'))
    for (let index = opening - 3; index >= opening - 6; index--)
      if (isMark(tokens[index], '<')) return index - 1;
  return opening - 1;
}
