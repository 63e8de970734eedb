import {
  isMap,
  isNode,
  isScalar,
  isSeq,
  type Node,
  type Pair,
  parseDocument,
  visit,
  type YAMLMap,
  type YAMLSeq,
} from 'yaml';
import { indented, toJsonText, toYaml } from './yaml-text.js';

type Fields = Record<string, unknown>;
type Splice = [start: number, end: number, text: string];

const startOf = (node: unknown): number => (isNode(node) ? (node.range?.[0] ?? 0) : 0);
const pairIn = (map: unknown, key: string): Pair | undefined =>
  isMap(map) ? map.items.find((pair) => isScalar(pair.key) && pair.key.value === key) : undefined;

/** Returns where a value's own text ends. The range of a block also covers the comments after it. */
function endOf(node: unknown): number {
  if (isSeq(node) && !node.flow) return endOf(node.items.at(-1));
  const last = isMap(node) && !node.flow ? node.items.at(-1) : undefined;
  if (last) return endOf(last.value ?? last.key);
  return isNode(node) ? (node.range?.[1] ?? 0) : 0;
}

/**
 * Edits the event types in the text of a registry file, in YAML or JSON. It replaces only the parts that change, so
 * every other line keeps its comments, quotes and layout.
 */
export class RegistryText {
  readonly #root: Node | null;
  readonly #list: Pair | undefined;
  readonly #entries: unknown[];

  /** The text has line feeds as its line endings, and is a valid registry or has no content. */
  constructor(private readonly text: string) {
    this.#root = parseDocument(text, { stringKeys: true }).contents;
    this.#list = pairIn(this.#root, 'eventTypes');
    this.#entries = isSeq(this.#list?.value) ? this.#list.value.items : [];
  }

  get isEmpty(): boolean {
    return this.#root === null || (isScalar(this.#root) && this.#root.source === '');
  }

  /** Returns false if replacing an entry's schema would lose a comment, an anchor or an alias. */
  canReplaceSchema(index: number): boolean {
    const schema = pairIn(this.#entries[index], 'metadataSchema')?.value;
    if (!isMap(schema)) return false;
    let isPlain = true;
    visit(schema, {
      Alias: () => void (isPlain = false),
      Value(_key, node) {
        // A comment after the schema's last value is outside the text that is replaced.
        if (node.anchor ?? node.commentBefore ?? (endOf(node) < endOf(schema) && node.comment))
          isPlain = false;
      },
    });
    return isPlain;
  }

  /** Returns the text with fields set in the entries at the given positions, and with new entries at the end. */
  edited(updates: Map<number, Fields>, additions: Fields[]): string {
    const splices = [...updates].flatMap(([index, fields]) =>
      Object.entries(fields).map(([key, value]) =>
        this.#setField(this.#entries[index] as YAMLMap, key, value),
      ),
    );
    if (additions.length > 0) splices.push(...this.#append(additions));
    const parts: string[] = [];
    let offset = 0;
    for (const [start, end, text] of splices.sort((a, b) => a[0] - b[0] || a[1] - b[1])) {
      parts.push(this.text.slice(offset, start), text);
      offset = end;
    }
    return [...parts, this.text.slice(offset)].join('');
  }

  #lineStart(offset: number): number {
    return offset === 0 ? 0 : this.text.lastIndexOf('\n', offset - 1) + 1;
  }

  #columnOf(node: unknown): number {
    return startOf(node) - this.#lineStart(startOf(node));
  }

  /** JSON is also valid within YAML's braces and brackets. */
  #json(value: unknown, near: unknown): string {
    const margin = this.text.slice(this.#lineStart(startOf(near)), startOf(near)).search(/[^ \t]|$/);
    return indented(toJsonText(value, 2), margin + 2);
  }

  #setField(entry: YAMLMap, key: string, value: unknown): Splice {
    const pair = pairIn(entry, key);
    const anchor = (pair ?? pairIn(entry, 'metadataSchema'))?.key;
    const [start, column] = [startOf(anchor), this.#columnOf(anchor)];
    const text = entry.flow
      ? `"${key}": ${this.#json(value, entry)}`
      : indented(toYaml({ [key]: value }), column);
    if (!pair) return [start, start, text + (entry.flow ? ', ' : indented('\n', column))];
    const end = endOf(pair.value);
    return [start, this.text[end - 1] === '\n' ? end - 1 : end, text];
  }

  #append(entries: Fields[]): Splice[] {
    const [root, list] = [this.#root, this.#list?.value];
    const block = (): string => entries.map((entry) => toYaml([entry])).join('\n');
    if (!isMap(root)) return [this.#linesAfter(this.text.length, indented(`eventTypes:\n${block()}`, 2), 0)];
    if (isSeq(list) && !list.flow) return [this.#linesAfter(endOf(list), block(), this.#columnOf(list))];
    if (isSeq(list) && (root.flow === true || list.items.length > 0))
      return [
        this.#itemsInBrackets(
          list,
          entries.map((entry) => this.#json(entry, this.#list?.key)),
        ),
      ];
    if (!this.#list)
      return root.flow
        ? [this.#itemsInBrackets(root, [`"eventTypes": ${this.#json(entries, root)}`])]
        : [this.#linesAfter(endOf(root), indented(`eventTypes:\n${block()}`, 2), this.#columnOf(root))];
    // The list is empty: `[]`, `null` or nothing at all.
    if (root.flow) return [[startOf(list), endOf(list), this.#json(entries, root)]];
    const colonEnd = this.text.indexOf(':', endOf(this.#list.key)) + 1;
    const start = this.text.slice(colonEnd, startOf(list)).trim() === '' ? colonEnd : startOf(list);
    const removal: Splice[] = endOf(list) > startOf(list) ? [[start, endOf(list), '']] : [];
    return [...removal, this.#linesAfter(endOf(list), block(), this.#columnOf(root) + 2)];
  }

  /** Inserts lines after the line that ends at or after `offset`, and after the indented comments that follow it. */
  #linesAfter(offset: number, lines: string, column: number): Splice {
    const rest = /(?:(?<![^\n])|[^\n]*\n?)(?:[ \t]+#[^\n]*\n?)*/y;
    rest.lastIndex = offset;
    const end = offset + (rest.exec(this.text)?.[0].length ?? 0);
    const lineBreak = end > 0 && this.text[end - 1] !== '\n' ? '\n' : '';
    return [end, end, `${lineBreak}${' '.repeat(column)}${indented(lines, column)}\n`];
  }

  #itemsInBrackets(collection: YAMLMap | YAMLSeq, items: string[]): Splice {
    const last = isMap(collection) ? collection.items.at(-1)?.value : collection.items.at(-1);
    const offset = last ? endOf(last) : startOf(collection) + 1;
    const line = this.text.slice(this.#lineStart(startOf(collection)), startOf(collection));
    const lineBreak = indented('\n', line.search(/[^ \t]|$/) + 2);
    return [offset, offset, (last ? ',' : '') + items.map((item) => lineBreak + item).join(',')];
  }
}
