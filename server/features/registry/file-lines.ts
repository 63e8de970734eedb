import { isAlias, isMap, isNode, isSeq, LineCounter, parseDocument } from 'yaml';

/** Returns where an entry of a list starts, such as `registry.yaml, line 12`. */
export type PlaceOf = (list: string, index: number) => string;

/** Only an error needs a line, so the text is parsed again for the first error, and not for every file. */
export function entryPlaces(text: string, file: string): PlaceOf {
  let lines: Map<string, number[]> | undefined;
  return (list, index) => {
    const line = (lines ??= entryLines(text)).get(list)?.[index];
    return line ? `${file}, line ${line}` : file;
  };
}

function entryLines(text: string): Map<string, number[]> {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, stringKeys: true, logLevel: 'silent' });
  const lineOf = (node: unknown): number =>
    isNode(node) && node.range ? lineCounter.linePos(node.range[0]).line : 0;
  const lists = isMap(document.contents) ? document.contents.items : [];
  return new Map(
    lists.map(({ key, value }) => {
      const list = isAlias(value) ? value.resolve(document) : value;
      return [String(key), isSeq(list) ? list.items.map(lineOf) : []];
    }),
  );
}
