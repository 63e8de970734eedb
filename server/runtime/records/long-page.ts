import { readFirst } from '../../platform/database/bounded.js';
import type { Db, Sql } from '../../platform/database/db.js';

/** How much of a long page is read, and held, at a time. */
export const PART_BYTES = 512 * 1024;

const PARTS = Symbol('parts');

/**
 * A page that is too large to hold has no `data` of its own, but reads it part by part while it is being sent.
 * So it is as full as any other: programs count on that to page by number, and to find the feed's end.
 */
export interface Page<Item> {
  data: Item[];
  [PARTS]?: AsyncIterable<Item[]>;
}

export const longPage = <Item>(parts: AsyncIterable<Item[]>): Page<Item> => ({ data: [], [PARTS]: parts });

export const partsOf = (reply: unknown): AsyncIterable<unknown[]> | undefined =>
  (reply as Page<unknown> | undefined)?.[PARTS];

/** Runs a piece of bulky work when the caller's turn has come. */
export type InTurn = <T>(work: () => Promise<T>) => Promise<T>;

/** Reads the record of each key, part by part, and makes items of those that still exist. */
export async function* readInParts<Key, Item>(
  { db, inTurn }: { db: Db; inTurn: InTurn },
  keys: Key[],
  recordsOf: (keys: Key[]) => Sql,
  itemOf: (record: never, key: Key) => Item,
): AsyncGenerator<Item[]> {
  for (const left = [...keys]; left.length > 0;) {
    const { rows } = await inTurn(() => readFirst<object | null>(db, recordsOf(left), PART_BYTES));
    yield left.splice(0, rows.length).flatMap((key, index) => {
      const record = rows[index];
      return record ? [itemOf(record as never, key)] : [];
    });
  }
}

/** A reply with all its data, for a caller within this process. */
export async function whole<Reply>(reply: Reply): Promise<Reply> {
  for await (const part of partsOf(reply) ?? []) (reply as Page<unknown>).data.push(...part);
  return reply;
}
