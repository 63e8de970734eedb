import { inStorage } from './safely.js';

/** An event, an annotation or a visitor link, as the hub takes it. */
export interface Item {
  id?: string;
  category?: string;
  anonymousId?: string;
  [field: string]: unknown;
}

export interface Queue {
  /** Throws if the queue is full. The item must not be changed afterwards. */
  add(item: Item, isDurable: boolean): void;
  /**
   * Returns annotations, then events, then links, each oldest first. With `shared`, it includes the items that
   * other tabs and earlier pages left in local storage. An item is the same object in each call.
   */
  items(shared: boolean): Item[];
  remove(item: Item): void;
}

const MAX_ITEMS = 1000;
const MAX_CHARACTERS = 500_000;

export const bytesOf = (item: Item): number => new Blob([JSON.stringify(item)]).size;

/** Returns the list of a request in which the item is sent. */
export const listOf = (item: Item): 'annotations' | 'events' | 'links' =>
  item.anonymousId ? 'links' : 'category' in item ? 'annotations' : 'events';

/**
 * Each item has its own entry in local storage, so that tabs never overwrite each other. Any tab may send any
 * item, because the hub stores each id and each link only once.
 */
export function createQueue(key: string): Queue {
  const prefix = `ihf:${key}`;
  const queued = new Map<string, Item>();
  let characters = 0;

  /** An older script in another tab takes each name with the colon for an event's, and so would lose a link. */
  const nameOf = ({ id, anonymousId }: Item): string =>
    anonymousId ? `${prefix}/${anonymousId}` : `${prefix}:${id as string}`;

  const rankOf = (item: Item): string => listOf(item) + nameOf(item);

  function enqueue(item: Item): void {
    queued.set(nameOf(item), item);
    characters += JSON.stringify(item).length;
  }

  return {
    add(item, isDurable) {
      // Annotations and links may exceed the limits by 10%, so that they still fit when events fill the queue.
      const limitFactor = listOf(item) === 'events' ? 1 : 1.1;
      if (queued.size >= MAX_ITEMS * limitFactor || characters > MAX_CHARACTERS * limitFactor)
        throw new Error('The queue is full.');
      enqueue(item);
      if (isDurable) inStorage((storage) => storage.setItem(nameOf(item), JSON.stringify(item)));
    },

    items(shared) {
      for (const name of (shared && inStorage(Object.keys)) || []) {
        if (!name.startsWith(prefix) || queued.has(name)) continue;
        // Other code can write anything to local storage, so the entry is validated.
        const item = inStorage((storage) => JSON.parse(storage.getItem(name) as string) as Item | null);
        if (item && nameOf(item) === name) enqueue(item);
        else inStorage((storage) => storage.removeItem(name));
      }
      return [...queued.values()].sort((a, b) => (rankOf(a) < rankOf(b) ? -1 : 1));
    },

    remove(item) {
      if (queued.delete(nameOf(item))) characters -= JSON.stringify(item).length;
      inStorage((storage) => storage.removeItem(nameOf(item)));
    },
  };
}
