import type { Rule } from '../../platform/rate-rules.js';
import type { Caller } from '../../runtime/access/caller.js';
import type { Allowance } from '../../runtime/access/item-limits.js';
import type { Call } from '../../runtime/handler.js';
import type { ItemResults } from './item-results.js';

/** The state of one collect request, after its widgets have been looked up. */
export interface CollectContext {
  call: Call<'collect'>;
  key: Required<Caller>['publishableKey'];
  results: ItemResults;
  widgetIdOf: (name: string) => string | undefined;
  /**
   * Creates the missing widgets of a list's remaining items, and refuses the items for which that fails. Call it after
   * all other checks, so that an invalid item creates nothing.
   */
  createMissingWidgets: (list: 'events' | 'annotations') => Promise<void>;
}

export const allowanceOf = (
  { id, hub, bytesPerDay }: CollectContext['key'],
  subject: string,
  rule: Rule,
): Allowance => ({
  keyId: id,
  hubId: hub.id,
  bytesPerDay,
  subject,
  rule,
});
