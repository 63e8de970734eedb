import { type Sql, sql } from '../../platform/database/db.js';
import { type Caller, isAdmin, readableHubIds } from '../../runtime/access/caller.js';
import type { Resource } from '../../runtime/records/resource.js';

export const subscriptions: Resource<'WebhookSubscription'> = {
  record: 'WebhookSubscription',
  table: 'webhook_subscriptions',
  noun: 'subscription',
  search: 'target_url, event_type',
  hubColumn: null,
  visibleTo: managedBy,
  computed: {
    circuit: `CASE WHEN circuit_open THEN 'open' ELSE 'closed' END`,
    nextProbeAt: 'CASE WHEN circuit_open THEN resume_at END',
  },
};

export const attempts: Resource<'WebhookDelivery'> = {
  record: 'WebhookDelivery',
  table: 'webhook_deliveries',
  noun: 'delivery',
  search: 'message_id, event, status, error_message',
  hubColumn: null,
  visibleTo: ofSubscriptionsManagedBy,
};

export const deadLetters: Resource<'DeadLetter'> = {
  record: 'DeadLetter',
  table: 'dead_letters',
  noun: 'dead letter',
  search: 'message_id, event, error',
  hubColumn: null,
  visibleTo: ofSubscriptionsManagedBy,
};

/**
 * The subscriptions that a caller manages: its consumer's, as far as this credential may read. Otherwise a
 * key for one hub could point a wider subscription at itself, or read what that one was sent.
 */
function managedBy(caller: Caller): Sql {
  if (isAdmin(caller)) return sql`true`;
  const own = sql`api_consumer_id = ${caller.consumerId}::uuid`;
  const hubIds = readableHubIds(caller);
  return hubIds ? sql`${own} AND reach <> '{}' AND reach <@ ${hubIds}::uuid[]` : own;
}

/** The same, for the rows that belong to a subscription. */
function ofSubscriptionsManagedBy(caller: Caller): Sql {
  return isAdmin(caller)
    ? sql`true`
    : sql`subscription_id IN (SELECT id FROM webhook_subscriptions WHERE ${managedBy(caller)})`;
}
