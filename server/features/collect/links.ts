import { coalesce } from '../../platform/coalesce.js';
import type { Database } from '../../platform/database/db.js';
import type { Allowance } from '../../runtime/access/item-limits.js';
import { conflictProblem, type Link, type RefusedChargedLink, storeLinks } from '../visitors/links.js';
import { eventAllowanceOf, type SenderContext } from './context.js';
import { bytesOf } from './store.js';

/** The links of one request. */
interface Write {
  hubId: string;
  allowance: Allowance | undefined;
  links: Link[];
}

const MAX_LINKS_PER_STATEMENT = 1000;

/**
 * Returns a function that stores a request's valid links. Requests that arrive together with the same key share one
 * statement. A new link counts as one event towards the key's daily limits.
 */
export function createLinkCollector(
  database: Database,
): (context: Pick<SenderContext, 'call' | 'key' | 'results'>) => Promise<void> {
  async function store(writes: Write[]): Promise<RefusedChargedLink[][]> {
    const { hubId, allowance } = writes.at(-1) as Write;
    const allLinks = writes.flatMap(({ links }) => links);
    const refused = await database.prepared<RefusedChargedLink>(
      'link-visitors',
      storeLinks(hubId, allLinks, allowance),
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
      hubId: key.hub.id,
      allowance: eventAllowanceOf({ call, key }),
      links: items.map(([, link]) => ({ ...link, bytes: bytesOf(link) })),
    });
    for (const { place, reason, retryAt } of refused) {
      const [index] = items[place - 1] as (typeof items)[number];
      if (reason === 'count' || reason === 'bytes') results.refuseForLimit('links', index, reason, retryAt);
      else results.refuse('links', index, conflictProblem(reason));
    }
  };
}
