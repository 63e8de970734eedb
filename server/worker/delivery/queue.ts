import pg from 'pg';
import { TEST_TOPIC } from '../../features/webhooks/queue.js';
import { type Db, raw, sql } from '../../platform/database/db.js';
import type { Circuit } from './circuit.js';

/** A job renews its lease at least every second. If it is killed or stalls, another takes over after this long. */
export const LEASE_MS = 12_000;
const LEASE = raw(`now() + interval '${LEASE_MS} milliseconds'`);

/** The right to work on one subscription's queue. Every statement of a job checks that it still has it. */
export interface Lease {
  subscriptionId: string;
  lease: string;
}

export interface StoredSubscription {
  id: string;
  hubId: string | null;
  targetUrl: string;
  /** Null unless the target is a broker. */
  sealedBrokerUrl: string | null;
  caCertificate: string | null;
  sealedSecrets: string[];
  retrySchedule: number[];
  isActive: boolean;
  /** The hubs that its consumer may read now; null for all. */
  readableHubs: string[] | null;
  circuit: Circuit;
  hasBacklog: boolean;
}

export interface Subscription extends StoredSubscription {
  /** The current secret, then the previous one while it still signs. */
  secrets: string[];
}

export interface Queued {
  id: string;
  subscriptionId: string;
  topic: string;
  recordId: string;
  hubId: string | null;
  trace: string | null;
  attempts: number;
  queuedAt: string;
  /** Above 0 if an ordered queue was resumed by hand before this one's retry was due. */
  earlyBySeconds: number;
}

/** What became of a queued delivery. */
export interface Result {
  id: string;
  payload: string;
  next: 'done' | 'retry' | 'dead';
  retryInSeconds?: number;
  /** The attempts that it has used up by now. */
  attempts: number;
  error?: string;
  /** Present if it was sent, and so belongs in the log of attempts. */
  sent?: { attempt: number; responseCode?: number; latencyMs: number; at: number };
}

/**
 * Leases each subscription that has work and no job, and adds its job, in one statement. A job that a killed
 * worker leaves locked does no harm: when graphile-worker runs it hours later, its lease is gone.
 */
export async function startJobs(db: Db, jobSchema: string): Promise<void> {
  await db.query(sql`
    WITH leased AS (
      UPDATE webhook_subscriptions SET lease = gen_random_uuid(), leased_until = ${LEASE}, resume_at = now()
      WHERE id = ANY (ARRAY(
        SELECT id FROM webhook_subscriptions subscription
        WHERE coalesce(leased_until < now(), true)
          AND least((SELECT min(due_at) FROM webhook_queue WHERE subscription_id = subscription.id),
                    (SELECT now() FROM webhook_backlog WHERE subscription_id = subscription.id LIMIT 1))
              <= CASE WHEN NOT (is_active AND (SELECT is_active FROM api_consumers WHERE id = api_consumer_id)) THEN 'infinity'
                      WHEN coalesce(resume_at <= now(), true) THEN now() END
        FOR NO KEY UPDATE SKIP LOCKED))
      RETURNING id, lease
    )
    SELECT ${raw(pg.escapeIdentifier(jobSchema))}.add_job('deliver', json_build_object('subscriptionId', id, 'lease', lease)) IS NULL
    FROM leased`);
}

/**
 * Deliveries that are due, but for those in hand. An inactive subscription's are all due, to be given up on.
 * So are those of an ordered queue, which waits as a whole, by `resume_at`; only a test goes ahead in it.
 */
export function readDue(
  db: Db,
  { id, isActive }: StoredSubscription,
  { inHand, butHubs, most, ordered }: { inHand: string[]; butHubs: string[]; most: number; ordered: boolean },
): Promise<Queued[]> {
  const waiting = sql`
    SELECT * FROM webhook_queue
    WHERE subscription_id = ${id}::uuid AND id <> ALL (${inHand}::bigint[]) AND (hub_id <> ALL (${butHubs}::uuid[])) IS NOT FALSE`;
  const due = ordered
    ? sql`(${waiting} AND due_at = 'epoch' LIMIT ${most})
          UNION ALL (${waiting} AND due_at <> 'epoch' ORDER BY id LIMIT ${most})`
    : sql`${waiting} AND ${isActive ? sql`due_at <= now()` : sql`true`} ORDER BY due_at, id LIMIT ${most}`;
  return db.query(sql`
    SELECT id::text, subscription_id AS "subscriptionId", topic, record_id AS "recordId", hub_id AS "hubId",
           traceparent AS trace, attempts, iso_time(created_at) AS "queuedAt",
           greatest(extract(epoch FROM due_at - now()), 0)::float8 AS "earlyBySeconds"
    FROM (${due}) AS due ORDER BY ${ordered ? sql`due_at <> 'epoch'` : sql`due_at`}, due.id`);
}

export interface Progress {
  results: Result[];
  circuit?: Circuit;
  /** The target that answered 410. */
  goneFrom?: string;
  /** Ends the lease. Nothing more is sent for this many seconds, unless someone has cleared `resume_at` meanwhile. */
  pauseSeconds?: number;
}

/**
 * Records a job's progress and renews or ends its lease, all or nothing: a delivery leaves the queue only
 * together with its attempt or its dead letter. Answers the subscription, or nothing if the lease is lost.
 */
export async function settle(
  db: Db,
  { subscriptionId, lease }: Lease,
  progress: Progress,
): Promise<StoredSubscription | undefined> {
  const { results, circuit, goneFrom = null, pauseSeconds } = progress;
  const ends = pauseSeconds !== undefined;
  const [subscription] = await db.query<StoredSubscription>(sql`
    WITH subscription AS (
      UPDATE webhook_subscriptions SET
        ${ends ? sql`lease = NULL, leased_until = NULL, resume_at = CASE WHEN resume_at IS NOT NULL THEN now() + ${pauseSeconds} * interval '1 second' END` : sql`leased_until = ${LEASE}`},
        circuit_open = coalesce(${circuit?.open ?? null}, circuit_open),
        recent_failures = coalesce(${circuit?.recentFailures ?? null}, recent_failures),
        is_active = is_active AND target_url IS DISTINCT FROM ${goneFrom}
      WHERE id = ${subscriptionId}::uuid AND lease = ${lease}::uuid
      RETURNING *
    ), results AS (
      SELECT * FROM json_to_recordset(${JSON.stringify(results)}::json) AS result (
        id bigint, payload text, next text, "retryInSeconds" float8, attempts int, error text, sent jsonb)
      WHERE EXISTS (SELECT FROM subscription)
    ), retried AS (
      UPDATE webhook_queue queued
      SET attempts = results.attempts, first_failed_at = coalesce(first_failed_at, now()),
          due_at = now() + "retryInSeconds" * interval '1 second'
      FROM results WHERE subscription_id = ${subscriptionId}::uuid AND queued.id = results.id AND next = 'retry'
        AND queued.id = ANY (${results.filter(({ next }) => next === 'retry').map(({ id }) => id)}::bigint[])
      RETURNING queued.*
    ), removed AS (
      DELETE FROM webhook_queue WHERE subscription_id = ${subscriptionId}::uuid AND EXISTS (SELECT FROM subscription)
        AND id = ANY (${results.filter(({ next }) => next !== 'retry').map(({ id }) => id)}::bigint[])
      RETURNING *
    ), settled AS (
      -- FULL rules out a nested loop, which the planner would choose, not knowing how many results there are.
      SELECT subscription_id, record_id, topic, hub_id, traceparent, first_failed_at, results.*
      FROM (TABLE retried UNION ALL TABLE removed) AS queued FULL JOIN results USING (id) WHERE topic IS NOT NULL
    ), logged AS (
      INSERT INTO webhook_deliveries (subscription_id, message_id, event, attempt, status, response_code, latency_ms,
                                      error_message, payload, created_at)
      SELECT subscription_id, record_id, topic, (sent -> 'attempt')::int,
             CASE WHEN error IS NULL THEN 'succeeded' ELSE 'failed' END, (sent -> 'responseCode')::int,
             (sent -> 'latencyMs')::int, error, payload::json, to_timestamp((sent -> 'at')::float8 / 1000)
      FROM settled WHERE sent IS NOT NULL
    ), buried AS (
      INSERT INTO dead_letters (subscription_id, message_id, event, hub_id, traceparent, payload, error, attempts,
                                first_failed_at, last_failed_at)
      SELECT subscription_id, record_id, topic, hub_id, traceparent, payload::json, error, attempts,
             coalesce(first_failed_at, now()), now()
      FROM settled WHERE next = 'dead' AND topic <> ${TEST_TOPIC}
    )
    SELECT id, hub_id AS "hubId", target_url AS "targetUrl", sealed_broker_url AS "sealedBrokerUrl",
           ca_certificate AS "caCertificate", retry_schedule AS "retrySchedule",
           is_active AND (SELECT is_active FROM api_consumers WHERE id = api_consumer_id) AS "isActive",
           readable_hubs(api_consumer_id)::text[] AS "readableHubs",
           array_remove(ARRAY[sealed_secret, CASE WHEN previous_secret_expires_at > now() THEN sealed_previous_secret END], NULL)
             AS "sealedSecrets",
           json_build_object('open', circuit_open, 'recentFailures', recent_failures) AS circuit,
           EXISTS (SELECT FROM webhook_backlog WHERE subscription_id = subscription.id) AS "hasBacklog"
    FROM subscription`);
  return subscription;
}
