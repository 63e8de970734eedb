import { type Rule, UTC_DAY } from '../../platform/rate-rules.js';
import type { Caller } from '../../runtime/access/caller.js';
import type { Allowance } from '../../runtime/access/item-limits.js';
import type { Call } from '../../runtime/handler.js';
import type { Results } from './item-results.js';

type PublishableKey = Required<Caller>['publishableKey'];

/** The state of one request that reports to one hub, after its widgets have been looked up. */
export interface SenderContext {
  call: Omit<Call<'collect'>, 'params' | 'query' | 'body'>;
  /** A request of Segment's protocol may have an API key, whose limits count requests instead of items. */
  key: PublishableKey | Pick<PublishableKey, 'id' | 'hub' | 'createWidgets'>;
  /** The time of sending on the client's clock, by which the events' times are corrected. */
  sentAt?: string;
  results: Results;
  widgetIdOf: (name: string) => string | undefined;
  /**
   * Creates the missing widgets of a list's remaining items, and refuses the items for which that fails. Call it after
   * all other checks, so that an invalid item creates nothing.
   */
  createMissingWidgets: (list: 'events' | 'annotations') => Promise<void>;
}

export interface CollectContext extends SenderContext {
  call: Call<'collect'>;
  key: PublishableKey;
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

/** The daily limits that new events and links are charged to. An API key has none. */
export const eventAllowanceOf = ({
  call,
  key,
}: Pick<SenderContext, 'call' | 'key'>): Allowance | undefined =>
  'eventsPerDay' in key
    ? allowanceOf(key, call.caller.actor, { limit: key.eventsPerDay, seconds: UTC_DAY })
    : undefined;
