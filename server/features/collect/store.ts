import { v5 as uuidV5 } from 'uuid';
import type { ChargedItem, Skipped } from '../../runtime/access/item-limits.js';
import type { List } from './item-results.js';
import type { SenderContext } from './context.js';

/** An item that passed validation, with its index in the request's list. */
export interface ValidItem extends ChargedItem {
  index: number;
}

/** The size that counts towards `bytesPerDay`: the length of the item as compact JSON in UTF-8. */
export const bytesOf = (item: object): number => Buffer.byteLength(JSON.stringify(item));

/**
 * Derives a replacement id for an item whose id is taken by a record of another hub, or for an event whose id is
 * taken by a record of another kind. The replacement is deterministic, so a repeated item is still stored only
 * once.
 */
const hubScopedId = (id: string, hubId: string): string => uuidV5(`${hubId}/${id}`, uuidV5.URL);

/** Stores the items that are new and within the limits, and returns them. Items that exceed a limit are refused. */
export async function storeNew<Item extends ValidItem>(
  context: SenderContext,
  list: List,
  items: Item[],
  write: (items: Item[]) => Promise<Skipped[]>,
): Promise<Item[]> {
  if (items.length === 0) return [];
  const skipped = await write(items);
  if (skipped.length === 0) return items;

  const hubId = context.key.hub.id;
  const conflicting: Item[] = [];
  for (const skippedItem of skipped) {
    const item = items[skippedItem.place - 1] as Item;
    if (skippedItem.exceeded)
      context.results.refuseForLimit(list, item.index, skippedItem.exceeded, skippedItem.retryAt);
    else if (skippedItem.storedIn !== hubId) conflicting.push({ ...item, id: hubScopedId(item.id, hubId) });
  }
  const places = new Set(skipped.map(({ place }) => place));
  const stored = items.filter((_, index) => !places.has(index + 1));
  return [...stored, ...(await storeNew(context, list, conflicting, write))];
}
