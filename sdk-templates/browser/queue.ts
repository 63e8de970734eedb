import { inStorage } from './safely.js';

/** An event or an annotation, as JSON. */
export interface Item {
  id: string;
  json: string;
  isAnnotation: boolean;
}

export interface Queue {
  /** Throws if the queue is full. */
  add(item: Item, isDurable: boolean): void;
  /** Annotations first, then the oldest first. With `shared`, also what other tabs and earlier pages have left. */
  items(shared: boolean): Item[];
  remove(id: string): void;
}

const MAX_ITEMS = 1000;
const MAX_CHARACTERS = 500_000;

/**
 * Each item has an entry of its own in local storage, so that tabs never write over each other. Any tab may send
 * any item, since the hub stores each id once.
 */
export function createQueue(key: string): Queue {
  const prefix = `ihf:${key}:`;
  const held = new Map<string, Item>();
  let characters = 0;

  function hold(item: Item): void {
    held.set(item.id, item);
    characters += item.json.length;
  }

  return {
    add(item, isDurable) {
      // What someone has written is worth a little more room.
      const room = item.isAnnotation ? 1.1 : 1;
      if (held.size >= MAX_ITEMS * room || characters > MAX_CHARACTERS * room)
        throw new Error('The queue is full.');
      hold(item);
      if (isDurable) inStorage((storage) => storage.setItem(prefix + item.id, item.json));
    },

    items(shared) {
      for (const name of (shared && inStorage(Object.keys)) || []) {
        const id = name.slice(prefix.length);
        if (!name.startsWith(prefix) || held.has(id)) continue;
        const json = localStorage.getItem(name) ?? '';
        // Anything may have been written there.
        const stored = inStorage(() => JSON.parse(json) as { id?: string; category?: string } | null);
        if (stored?.id === id) hold({ id, json, isAnnotation: 'category' in stored });
        else localStorage.removeItem(name);
      }
      return [...held.values()].sort(
        (a, b) => Number(b.isAnnotation) - Number(a.isAnnotation) || (a.id < b.id ? -1 : 1),
      );
    },

    remove(id) {
      characters -= held.get(id)?.json.length ?? 0;
      held.delete(id);
      inStorage((storage) => storage.removeItem(prefix + id));
    },
  };
}
