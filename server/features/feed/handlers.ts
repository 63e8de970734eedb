import { ApiError, invalid, refusal } from '../../api-error.js';
import { coalesce } from '../../coalesce.js';
import { type Db, join, type Sql, sql } from '../../database/db.js';
import type { Call, Handlers } from '../../handler.js';
import { canonicalTime } from '../../input/time.js';
import { EXACT_TOTAL_UP_TO, pageSize } from '../../records/list.js';
import { visibleTo } from '../../records/resource.js';
import type { Services } from '../../services.js';
import { publishBacklog } from './outbox.js';
import { cloudEventOf, isTopic, readAnnounced, type Topic } from './topics.js';

interface Item {
  position: number;
  topic: Topic;
  recordId: string;
  traceparent: string | null;
}

export function feedHandler({ database, publicUrl }: Services): Handlers['getEvents'] {
  // A reader publishes first, so that it sees its own writes and needs no worker.
  let latestHead = 0;
  const currentHead = coalesce<undefined, number>(async (readers) => {
    latestHead = await publishBacklog(database, latestHead);
    return readers.map(() => latestHead);
  });

  return async (call) => {
    const { db, query, requestId } = call;
    const filters = filtersOf(call);
    const head = await currentHead(undefined);
    const after = positionOf(query.after, head);
    const size = pageSize(query.per_page ?? query.limit);
    const matching = sql`
      FROM outbox_items WHERE last_position > ${after} AND last_position <= ${head} AND position > ${after} AND ${filters}
      ORDER BY last_position`;

    const items = await db.query<Item>(sql`
      SELECT position::float8, topic, record_id AS "recordId", traceparent ${matching}, outbox_items.position LIMIT ${size}`);
    // Checked after the read, so that pruning cannot come in between.
    if (query.after !== undefined) await refuseExpired(db, after, head);
    const records = await readAnnounced(db, items);
    const last = items.length === size ? items.at(-1) : undefined;
    const total = last ? await count(db, matching) : items.length;

    return {
      data: items.flatMap((item) => {
        const record = records.get(item.recordId);
        return record ? [cloudEventOf(item, record, publicUrl)] : [];
      }),
      meta: {
        page: 1,
        per_page: size,
        ...(total > EXACT_TOTAL_UP_TO ? { total: head - after, total_estimated: true } : { total }),
        // At the end it moves past whatever the filters left out.
        next_cursor: String(last?.position ?? head),
        request_id: requestId,
      },
    };
  };
}

function filtersOf({ caller, query: { since, hub_id, type }, vocabulary }: Call<'getEvents'>): Sql {
  const filters = [visibleTo(caller, { hubColumn: 'hub_id' })];
  const from = since && canonicalTime(since);
  if (from) filters.push(sql`created_at >= ${from}::timestamptz AND record_time >= ${from}::timestamptz`);
  if (hub_id) filters.push(sql`hub_id = ${hub_id}::uuid`);
  if (type) {
    const topic = type.replace(/^ihf\.(.*)\.v1$/, '$1');
    if (isTopic(topic)) filters.push(sql`topic = ${topic}`);
    else if (vocabulary.find('eventTypes', type)) filters.push(sql`event_type = ${type}`);
    else throw refusal(vocabulary.unregistered('eventTypes', type, ['type']));
  }
  return join(filters, ' AND ');
}

function positionOf(cursor = '0', head: number): number {
  if (/^\d{1,15}$/.test(cursor) && Number(cursor) <= head) return Number(cursor);
  throw refusal(invalid(['after'], 'is not a next_cursor that this feed gave out'));
}

async function refuseExpired(db: Db, after: number, head: number): Promise<void> {
  const [oldest] = await db.query<{ start: number }>(sql`
    SELECT (last_position - cardinality(record_ids))::float8 AS start FROM outbox
    WHERE last_position IS NOT NULL ORDER BY last_position LIMIT 1`);
  if (after >= (oldest?.start ?? head)) return;
  throw new ApiError(
    'gone',
    'Events after this cursor have expired. Read the lists for those, and go on without `after`.',
  );
}

async function count(db: Db, matching: Sql): Promise<number> {
  const [row] = await db.query<{ total: number }>(sql`
    SELECT count(*)::int AS total FROM (SELECT ${matching} LIMIT ${EXACT_TOTAL_UP_TO + 1}) AS counted`);
  return row?.total ?? 0;
}
