import { type Db, raw, sql } from '../database/db.js';
import { RECEIPT_LIFETIME } from '../features/idempotency/receipts.js';
import type { Settings } from '../settings.js';

/** Small enough that no statement holds its locks for long. */
const ROWS_A_STATEMENT = 10_000;

const olderThan = (interval: string): string => `created_at < now() - interval '${interval}'`;

/** For each table, the condition of the rows that have served their purpose. */
function expired({
  requestLogDays,
  auditLogDays,
  deliveryLogDays,
  feedDays,
}: Settings): Record<string, string> {
  return {
    api_request_log: olderThan(`${requestLogDays} days`),
    audit_log: olderThan(`${auditLogDays} days`),
    webhook_deliveries: olderThan(`${deliveryLogDays} days`),
    dead_letters: olderThan('30 days'),
    // By position, so that the feed loses its start and never has a hole.
    outbox: `last_position <= (SELECT last_position FROM outbox WHERE last_position IS NOT NULL
                               AND ${olderThan(`${feedDays} days`)} ORDER BY created_at DESC LIMIT 1)`,
    idempotency_keys: olderThan(RECEIPT_LIFETIME),
    used_nonces: olderThan('10 minutes'),
    operator_sessions: 'expires_at < now()',
    api_usage_hourly: `hour < now() - interval '2 days'`,
    api_latency_hourly: `hour < now() - interval '2 days'`,
    signing_keys: 'expires_at < now()',
    rate_counters: 'extract(epoch FROM now()) * 1000 > ALL (expiries)',
  };
}

export async function prune(db: Db, settings: Settings, signal?: AbortSignal): Promise<void> {
  for (const [name, condition] of Object.entries(expired(settings))) {
    const table = raw(name);
    for (let deleted = ROWS_A_STATEMENT; deleted === ROWS_A_STATEMENT && !signal?.aborted;) {
      deleted = await db.transaction(async ({ prisma }) => {
        await prisma.$executeRaw`SET LOCAL ihf.pruning = 'on'`;
        return prisma.$executeRaw(sql`
          DELETE FROM ${table} WHERE ctid = ANY (ARRAY(
            SELECT ctid FROM ${table} WHERE ${raw(condition)} LIMIT ${ROWS_A_STATEMENT} FOR UPDATE SKIP LOCKED))`);
      });
    }
  }
}
