import type { Schemas } from '../../../generated/routes.js';
import { type Db, sql } from '../../database/db.js';
import { readAll } from '../../records/resource.js';
import { annotations } from '../annotations/handlers.js';
import { candidates } from '../candidates/handlers.js';
import { decisions } from '../decisions/handlers.js';
import { deployments } from '../deployments/handlers.js';
import { events } from '../events/handlers.js';
import { outcomes } from '../outcomes/handlers.js';

export const TOPICS = {
  'interaction_event.created': events,
  'annotation.created': annotations,
  'requirement_candidate.created': candidates,
  'decision_record.created': decisions,
  'deployment_record.created': deployments,
  'outcome_signal.created': outcomes,
};

export type Topic = keyof typeof TOPICS;
export type AnnouncedRecord = Schemas['FeedEvent']['data'];

export const isTopic = (name: string): name is Topic => Object.hasOwn(TOPICS, name);

/** The outbox holds ids alone. This reads their records, by id, as the API shows them. */
export async function readAnnounced(
  db: Db,
  items: { topic: string; recordId: string }[],
): Promise<Map<string, AnnouncedRecord>> {
  const records = new Map<string, AnnouncedRecord>();
  for (const topic of new Set(items.map((item) => item.topic).filter(isTopic))) {
    const ids = items.filter((item) => item.topic === topic).map(({ recordId }) => recordId);
    const found = await readAll<(typeof TOPICS)[Topic]['record']>(
      db,
      TOPICS[topic],
      sql`id = ANY (${ids}::uuid[])`,
    );
    for (const record of found) records.set(record.id, record);
  }
  return records;
}

/** `record` must be one that was read for `topic`. */
export function cloudEventOf(
  { topic, traceparent }: { topic: Topic; traceparent: string | null },
  record: AnnouncedRecord,
  publicUrl: string,
): Schemas['FeedEvent'] {
  return {
    specversion: '1.0',
    id: record.id,
    // Relative, because source and id together identify an event, whichever node or address serves it.
    source: `/api/v2/hubs/${record.hubId}`,
    type: `ihf.${topic}.v1`,
    subject: record.id,
    time: record.createdAt,
    datacontenttype: 'application/json',
    dataschema: `${publicUrl}/api/v2/schemas/${TOPICS[topic].record}.json`,
    partitionkey: record.hubId,
    ...(traceparent && { traceparent }),
    data: record,
  } as Schemas['FeedEvent'];
}
