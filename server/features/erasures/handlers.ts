import { v7 as uuidV7 } from 'uuid';
import type { Schemas } from '../../../generated/routes.js';
import { type Db, sql } from '../../platform/database/db.js';
import { unavailable } from '../../runtime/api-error.js';
import { audit } from '../../runtime/audit.js';
import type { Handlers } from '../../runtime/handler.js';
import {
  DuplicateRequest,
  findIdempotencyRecord,
  storeIdempotencyRecord,
} from '../../runtime/idempotency/records.js';
import { writableHubOf } from '../../runtime/records/references.js';
import { hubs } from '../hubs/handlers.js';
import { BATCH_SIZE, deleteLockedRows, eraseBatch, lockFreeRows } from '../visitors/erase.js';

/** This is below a request's timeout of 30 seconds. */
const TIME_LIMIT_MS = 20_000;

/**
 * Erases a person's data in batches, and deletes the rows in `visitors` last. As long as those rows exist, a
 * repeated request can find the remaining data. They are locked only for a short final transaction, because the
 * events of many visitors share a commit and would all wait for the lock.
 */
const createErasure: Handlers['createErasure'] = async (call) => {
  const { db, body, caller, requestId, makeIdempotencyRecord, now } = call;
  const hubId = await writableHubOf(call, { field: 'hubId', resource: hubs });
  // A reused idempotency key must erase nothing. It is checked first because the batches cannot be rolled back.
  if (makeIdempotencyRecord && (await findIdempotencyRecord(db, makeIdempotencyRecord(null).id)))
    throw new DuplicateRequest();

  const counts = { events: 0, sensitiveEvents: 0, annotations: 0 };
  const deadline = performance.now() + TIME_LIMIT_MS;
  function checkDeadline(): void {
    if (performance.now() > deadline)
      throw unavailable(
        'This visitor has too many records to erase in one request. Repeat the request to erase the rest.',
      );
  }

  async function recordErasure(transaction: Db): Promise<Schemas['Erasure']> {
    const erasure = { id: uuidV7(), hubId, ...counts, createdAt: now.toISOString() };
    await audit(transaction, {
      actor: caller.actor,
      action: 'createErasure',
      resource: `/erasures/${erasure.id}`,
      result: 'success',
      metadata: { requestId, hubId, ...counts },
    });
    if (makeIdempotencyRecord) await storeIdempotencyRecord(transaction, makeIdempotencyRecord(erasure));
    return erasure;
  }

  let busyRowId: string | undefined;
  for (;;) {
    const { rowIds, isLast } = await nextRows(db, hubId, body.visitorId);
    while (await eraseBatch(db, rowIds, counts)) checkDeadline();
    const events = await countEvents(db, rowIds);

    const erasure = await db.transaction(async (transaction) => {
      // The transaction waits for one row only, while it holds no other. If another row is busy, the next try waits
      // for that one.
      await transaction.query(
        sql`SELECT 1 FROM visitors WHERE id = ${busyRowId ?? rowIds[0] ?? null}::bigint FOR UPDATE`,
      );
      // A link may have arrived since the rows were read. It needs a lock on both of its rows, so no more can arrive
      // once all of the person's rows are locked.
      let locked = new Set<string>();
      let current = { rowIds, isLast };
      do {
        locked = await lockFreeRows(transaction, current.rowIds);
        busyRowId = current.rowIds.find((id) => !locked.has(id));
        if (busyRowId) return undefined;
        current = await nextRows(transaction, hubId, body.visitorId);
      } while (current.rowIds.some((id) => !locked.has(id)));

      const counted = new Set(rowIds);
      const lateRowIds = current.rowIds.filter((id) => !counted.has(id));
      counts.events += events + (await countEvents(transaction, lateRowIds));
      await deleteLockedRows(transaction, current.rowIds, counts);
      return current.isLast ? recordErasure(transaction) : undefined;
    });
    if (erasure) return erasure;
    checkDeadline();
  }
};

/**
 * Returns the rows of `visitors` to erase next, and whether they are the last of the person. The row with the
 * requested id and the row that it is linked to go last, because a repeated request finds the others through them.
 */
async function nextRows(
  db: Db,
  hubId: string,
  visitorId: string,
): Promise<{ rowIds: string[]; isLast: boolean }> {
  const [person] = await db.query<{ own: string[]; others: string[] }>(sql`
    SELECT array_remove(ARRAY[id::text, link.person_id::text], NULL) AS own,
           ARRAY(SELECT anonymous_id::text FROM visitor_links AS other
                 WHERE other.person_id = coalesce(link.person_id, id) AND other.anonymous_id <> id
                 ORDER BY other.anonymous_id LIMIT ${BATCH_SIZE}) AS others
    FROM visitors LEFT JOIN visitor_links AS link ON link.anonymous_id = id
    WHERE external_id = ${visitorId} AND hub_id = ${hubId}::uuid`);
  const { own = [], others = [] } = person ?? {};
  const isLast = others.length < BATCH_SIZE;
  return { rowIds: isLast ? [...own, ...others] : others, isLast };
}

const countEvents = (db: Db, rowIds: string[]): Promise<number> =>
  db.prisma.interactionEvent.count({ where: { visitorId: { in: rowIds.map(BigInt) } } });

export const erasureHandlers = { createErasure };
