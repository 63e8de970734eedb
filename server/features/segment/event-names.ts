import { LRUCache } from 'lru-cache';
import { deriveName } from '../../../codegen/import/names.js';
import { withoutSeparators } from '../../../codegen/registry.js';
import type { Vocabulary } from '../../runtime/vocabulary/vocabulary.js';

/** Deriving a name takes several passes over it, and senders use the same few names all the time. */
const lookupKeys = new LRUCache<string, string>({
  max: 5000,
  memoMethod: (event) => withoutSeparators(deriveName(event)),
});
const typesByKey = new WeakMap<Vocabulary, Map<string, string>>();

/**
 * Returns the event type that an event's name means. `Order Completed`, `order_completed` and `orderCompleted` all
 * find `order-completed`. At most one type matches, since no two names of a registry differ only in their separators.
 */
export function findEventType(vocabulary: Vocabulary, event: string): string | undefined {
  let types = typesByKey.get(vocabulary);
  if (!types) {
    types = new Map(vocabulary.registry.eventTypes.map(({ name }) => [withoutSeparators(name), name]));
    typesByKey.set(vocabulary, types);
  }
  return types.get(lookupKeys.memo(event));
}
