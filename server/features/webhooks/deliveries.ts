import { randomUUID } from 'node:crypto';
import { ApiError } from '../../runtime/api-error.js';
import { type Db, sql } from '../../platform/database/db.js';
import { TEST_TOPIC } from '../../worker/delivery/queue.js';
import type { Handlers } from '../../runtime/handler.js';
import { canonicalTime } from '../../runtime/input/time.js';
import { list } from '../../runtime/records/list.js';
import { lock, notFound, type Resource, show } from '../../runtime/records/resource.js';
import type { Services } from '../../runtime/services.js';
import { managedBy, ofSubscriptionsManagedBy, subscriptions } from './ownership.js';
import { replay } from './replay.js';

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

const CATCH_UP_MS = 1000;

type DeliveryHandlers = Pick<
  Handlers,
  | `get${'WebhookDeliveries' | 'WebhookDelivery' | 'DeadLetters' | 'DeadLetter'}`
  | `${'test' | 'replay'}WebhookSubscription`
  | 'replayDeadLetter'
>;

export const deliveryHandlers = ({ catchUp }: Services): DeliveryHandlers => ({
  getWebhookDeliveries: (call) => list(call, attempts, { where: ofSubscriptionsManagedBy(call.caller) }),
  getWebhookDelivery: (call) => show(call, attempts, ofSubscriptionsManagedBy(call.caller)),
  getDeadLetters: (call) => list(call, deadLetters, { where: ofSubscriptionsManagedBy(call.caller) }),
  getDeadLetter: (call) => show(call, deadLetters, ofSubscriptionsManagedBy(call.caller)),

  async testWebhookSubscription(call) {
    const { id } = await show(call, subscriptions, managedBy(call.caller));
    await resume(call.db, id);
    const messageId = randomUUID();
    // Due long ago, so that it goes ahead of a backlog and serves as the probe of an open circuit.
    await call.db.query(sql`
      INSERT INTO webhook_queue (subscription_id, topic, record_id, due_at)
      VALUES (${id}::uuid, ${TEST_TOPIC}, ${messageId}::uuid, 'epoch')`);
    return { queued: 1, messageId };
  },

  async replayWebhookSubscription(call) {
    const { db, body } = call;
    const { id } = await show(call, subscriptions, managedBy(call.caller));
    // On a connection of its own, so that this transaction never holds the feed's lock.
    await catchUp(CATCH_UP_MS);
    await resume(db, id);
    const [since = '', until = 'infinity'] = [body.since, body.until].map(
      (time) => time && canonicalTime(time),
    );
    return replay(db, id, since, until);
  },

  async replayDeadLetter(call) {
    // Not by `show`, which would read its payload.
    const [letter] = await call.db.query<{ subscriptionId: string; messageId: string }>(sql`
      SELECT subscription_id AS "subscriptionId", message_id AS "messageId" FROM dead_letters
      WHERE id = ${call.params.id}::uuid AND ${ofSubscriptionsManagedBy(call.caller)}`);
    if (!letter) throw notFound(deadLetters);
    const { subscriptionId, messageId } = letter;
    await resume(call.db, subscriptionId);
    const queued = await call.db.query(sql`
      WITH letter AS (DELETE FROM dead_letters WHERE id = ${call.params.id}::uuid RETURNING *)
      INSERT INTO webhook_queue (subscription_id, topic, record_id, hub_id, traceparent)
      SELECT subscription_id, event, message_id, hub_id, traceparent FROM letter RETURNING record_id`);
    return { queued: queued.length, messageId };
  },
});

/** Someone who sends by hand believes that the receiver is back, so an open circuit probes at once. */
async function resume(db: Db, id: string): Promise<void> {
  const { isActive } = await lock(db, subscriptions, id);
  if (!isActive) throw new ApiError('conflict', 'This subscription is inactive; set isActive first.');
  await db.prisma.webhookSubscription.update({ where: { id }, data: { resumeAt: null } });
}
