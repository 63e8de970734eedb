import { randomUUID } from 'node:crypto';
import { ApiError } from '../../api-error.js';
import { type Db, sql } from '../../database/db.js';
import { TEST_TOPIC } from '../../delivery/queue.js';
import type { Handlers } from '../../handler.js';
import { canonicalTime } from '../../input/time.js';
import { list } from '../../records/list.js';
import { lock, type Resource, show } from '../../records/resource.js';
import { publishAllAndHold } from '../feed/outbox.js';
import { managedBy, ofSubscriptionsManagedBy, subscriptions } from './ownership.js';

const attempts: Resource<'WebhookDelivery'> = {
  record: 'WebhookDelivery',
  table: 'webhook_deliveries',
  noun: 'delivery',
  search: 'message_id, event, status, error_message',
  hubColumn: null,
};
const deadLetters: Resource<'DeadLetter'> = {
  record: 'DeadLetter',
  table: 'dead_letters',
  noun: 'dead letter',
  search: 'message_id, event, error',
  hubColumn: null,
};

export const deliveryHandlers = {
  getWebhookDeliveries: (call) => list(call, attempts, { where: ofSubscriptionsManagedBy(call.caller) }),
  getWebhookDelivery: (call) => show(call, attempts, ofSubscriptionsManagedBy(call.caller)),
  getDeadLetters: (call) => list(call, deadLetters, { where: ofSubscriptionsManagedBy(call.caller) }),
  getDeadLetter: (call) => show(call, deadLetters, ofSubscriptionsManagedBy(call.caller)),

  async testWebhookSubscription(call) {
    const { id } = await show(call, subscriptions, managedBy(call.caller));
    await resume(call.db, id);
    const messageId = randomUUID();
    // Due long ago, so that it goes ahead of a backlog and serves as the probe of an open circuit.
    await call.db.prisma.queuedDelivery.create({
      data: { subscriptionId: id, topic: TEST_TOPIC, recordId: messageId, dueAt: new Date(0) },
    });
    return { queued: 1, messageId };
  },

  async replayWebhookSubscription(call) {
    const { db, body } = call;
    const { id } = await show(call, subscriptions, managedBy(call.caller));
    const head = await publishAllAndHold(db);
    await resume(db, id);
    const since = sql`${canonicalTime(body.since)}::timestamptz`;
    const until = sql`${body.until ? canonicalTime(body.until) : 'infinity'}::text::timestamptz`;
    const [{ queued } = { queued: 0 }] = await db.query<{ queued: number }>(sql`
      WITH start AS (
        SELECT min(last_position) - 1 AS position FROM outbox WHERE created_at >= ${since} AND last_position IS NOT NULL
      ), added AS (
        INSERT INTO webhook_queue (subscription_id, topic, record_id, hub_id, traceparent)
        SELECT subscription_id, topic, record_id, hub_id, traceparent
        FROM owed_items((SELECT position FROM start), ${head}::bigint, ${id}::uuid) AS item
        WHERE record_time >= ${since} AND record_time < ${until}
          AND NOT EXISTS (SELECT FROM webhook_queue WHERE subscription_id = ${id}::uuid AND record_id = item.record_id)
        ORDER BY position
        RETURNING record_id
      ), hastened AS (
        UPDATE webhook_queue SET due_at = now() WHERE subscription_id = ${id}::uuid AND due_at > now()
      ), revived AS (
        DELETE FROM dead_letters WHERE subscription_id = ${id}::uuid AND message_id IN (SELECT record_id FROM added)
      )
      SELECT count(*)::int AS queued FROM added`);
    return { queued };
  },

  async replayDeadLetter(call) {
    const { id, subscriptionId, messageId } = await show(
      call,
      deadLetters,
      ofSubscriptionsManagedBy(call.caller),
    );
    await resume(call.db, subscriptionId);
    const queued = await call.db.query(sql`
      WITH letter AS (DELETE FROM dead_letters WHERE id = ${id}::uuid RETURNING *)
      INSERT INTO webhook_queue (subscription_id, topic, record_id, hub_id, traceparent)
      SELECT subscription_id, event, message_id, hub_id, traceparent FROM letter RETURNING record_id`);
    return { queued: queued.length, messageId };
  },
} satisfies Partial<Handlers>;

/** Someone who sends by hand believes that the receiver is back, so an open circuit probes at once. */
async function resume(db: Db, id: string): Promise<void> {
  const { isActive } = await lock(db, subscriptions, id);
  if (!isActive) throw new ApiError('conflict', 'This subscription is inactive; set isActive first.');
  await db.prisma.webhookSubscription.update({ where: { id }, data: { resumeAt: null } });
}
