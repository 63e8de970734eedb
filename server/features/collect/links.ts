import { coalesce } from '../../platform/coalesce.js';
import type { Database } from '../../platform/database/db.js';
import { UTC_DAY } from '../../platform/rate-rules.js';
import type { Allowance } from '../../runtime/access/item-limits.js';
import { conflictProblem, type Link, type RefusedChargedLink, storeLinks } from '../visitors/links.js';
import { allowanceOf, type CollectContext } from './context.js';
import { bytesOf } from './store.js';

/** The links of one request. */
interface Write {
  allowance: Allowance;
  links: Link[];
}

const MAX_LINKS_PER_STATEMENT = 1000;

/**
 * Returns a function that stores a request's valid links. Requests that arrive together with the same key share one
 * statement. A new link counts as one event towards the key's daily limits.
 */
export function createLinkCollector(
  database: Database,
): (context: Pick<CollectContext, 'call' | 'key' | 'results'>) => Promise<void> {
  async function store(writes: Write[]): Promise<RefusedChargedLink[][]> {
    const { allowance } = writes.at(-1) as Write;
    const allLinks = writes.flatMap(({ links }) => links);
    const refused = await database.prepared<RefusedChargedLink>(
      'link-visitors',
      storeLinks(allowance.hubId, allLinks, allowance),
    );
    let end = 0;
    return writes.map(({ links }) => {
      const start = end;
      end += links.length;
      return refused
        .filter(({ place }) => place > start && place <= end)
        .map((link) => ({ ...link, place: link.place - start }));
    });
  }

  // Each key has its own queue, so that a busy site does not delay another. Only admins create keys, so there are few.
  const queues = new Map<string, (write: Write) => Promise<RefusedChargedLink[]>>();

  return async ({ call, key, results }) => {
    const items = results.remaining('links');
    if (items.length === 0) return;
    const queue =
      queues.get(key.id) ??
      coalesce(store, { maxWeight: MAX_LINKS_PER_STATEMENT, weightOf: ({ links }) => links.length });
    queues.set(key.id, queue);

    const refused = await queue({
      allowance: allowanceOf(key, call.caller.actor, { limit: key.eventsPerDay, seconds: UTC_DAY }),
      links: items.map(([, link]) => ({ ...link, bytes: bytesOf(link) })),
    });
    for (const { place, reason, retryAt } of refused) {
      const [index] = items[place - 1] as (typeof items)[number];
      if (reason === 'count' || reason === 'bytes') results.refuseForLimit('links', index, reason, retryAt);
      else results.refuse('links', index, conflictProblem(reason));
    }
  };
}
