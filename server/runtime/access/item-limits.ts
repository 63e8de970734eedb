import { type Sql, sql } from '../../platform/database/db.js';
import type { Rule } from '../../platform/rate-rules.js';

/** The limits that the items of one request to `/collect` are charged to. */
export interface Allowance {
  keyId: string;
  hubId: string;
  bytesPerDay: number;
  /** The limiter's subject and the rule under which the number of items is counted. */
  subject: string;
  rule: Rule;
}

export interface ChargedItem {
  id: string;
  bytes: number;
}

/** An item that this write does not store. `place` is its position among the write's items, starting at 1. */
export type Skipped = { place: number } & (
  { storedIn: string; exceeded: null } | { storedIn: null; exceeded: 'count' | 'bytes'; retryAt: number }
);

/**
 * A query that charges the limits for the new items of some requests, and returns the others as `Skipped` rows.
 * It must be a part of the statement that inserts the new items. Requests with the same key must have the same subject.
 */
export function chargeNewItems(
  list: 'events' | 'annotations',
  requests: { allowance: Allowance; items: ChargedItem[] }[],
): Sql {
  const byKey = new Map<string, Omit<Allowance, 'rule'> & Rule & { wanted: number }>();
  for (const { allowance, items } of requests) {
    const { rule, ...rest } = allowance;
    const wanted = (byKey.get(rest.keyId)?.wanted ?? 0) + items.length;
    byKey.set(rest.keyId, { ...rest, ...rule, wanted });
  }
  const keyIds = [...byKey.keys()].sort();

  const firstPlaces = new Map<string, number>();
  const [owners, sizes, firsts]: [number[], number[], number[]] = [[], [], []];
  const ids: string[] = [];
  for (const { allowance, items } of requests) {
    const owner = keyIds.indexOf(allowance.keyId) + 1;
    for (const { id, bytes } of items) {
      const place = ids.push(id);
      if (!firstPlaces.has(id)) firstPlaces.set(id, place);
      firsts.push(firstPlaces.get(id) ?? place);
      owners.push(owner);
      sizes.push(bytes);
    }
  }
  const allowances = JSON.stringify(keyIds.map((keyId) => byKey.get(keyId)));
  return sql`
    SELECT place, stored_in AS "storedIn", exceeded, retry_at AS "retryAt"
    FROM charge_new_items(${list}, ${allowances}::json, ${arrayOf(owners)}::int[], ${arrayOf(ids)}::uuid[],
                          ${arrayOf(sizes)}::int[], ${arrayOf(firsts)}::int[])`;
}

/**
 * Like `chargeNewItems` for events that no limit applies to. It returns those whose id is stored already, or belongs
 * to an earlier event of the list.
 */
export function findRepeatedEvents(events: { id: string; hubId: string }[]): Sql {
  const ids = arrayOf(events.map(({ id }) => id));
  return sql`
    SELECT place::int, coalesce(stored.hub_id, first_hub_id) AS "storedIn", NULL AS exceeded
    FROM (SELECT id, place, first_value(place) OVER same_id AS first_place, first_value(hub_id) OVER same_id AS first_hub_id
          FROM unnest(${ids}::uuid[], ${arrayOf(events.map(({ hubId }) => hubId))}::uuid[]) WITH ORDINALITY AS event (id, hub_id, place)
          WINDOW same_id AS (PARTITION BY id ORDER BY place)) AS events
    LEFT JOIN stored_events(${ids}::uuid[]) AS stored USING (id)
    WHERE stored.id IS NOT NULL OR place > first_place`;
}

/** Numbers and UUIDs need no quoting, which is what makes the driver slow with long arrays. */
const arrayOf = (values: (number | string)[]): string => `{${values.join()}}`;
