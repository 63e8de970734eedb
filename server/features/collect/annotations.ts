import type { Schemas } from '../../../generated/routes.js';
import { type Db, sql } from '../../platform/database/db.js';
import { sqlStateOf } from '../../platform/database/errors.js';
import { addressBucketOf } from '../../runtime/access/address.js';
import { type Allowance, chargeNewItems, type Skipped } from '../../runtime/access/item-limits.js';
import { maskContext } from '../../runtime/input/record-context.js';
import type { Services } from '../../runtime/services.js';
import { bytesOf, type ValidItem, storeNew } from './store.js';
import { ANNOTATIONS_PER_MINUTE } from './item-results.js';
import { allowanceOf, type CollectContext } from './context.js';

interface Row extends ValidItem {
  widgetId: string | undefined;
  category: string;
  body: string;
  viewContext?: string | null;
  /** The metadata as JSON text. */
  metadata: string;
  context: Schemas['RecordContext'];
  visitorId?: string | null;
}

/** Stores the valid annotations of a request, and returns how many were new. */
export async function collectAnnotations({ database }: Services, context: CollectContext): Promise<number> {
  const { call, key, results, widgetIdOf } = context;
  const { vocabulary, caller, secrets, http } = call;
  for (const [index, { category }] of results.remaining('annotations')) {
    const belongsToOtherHub =
      (vocabulary.find('annotationCategories', category)?.ownerHub ?? key.hub.slug) !== key.hub.slug;
    const problem = belongsToOtherHub
      ? {
          ...vocabulary.unregistered('annotationCategories', category, ['category'], false),
          message: 'is a category that belongs to another hub',
        }
      : vocabulary.writeProblem('annotationCategories', category, ['category']);
    if (problem) results.refuse('annotations', index, problem);
  }
  await context.createMissingWidgets('annotations');
  const rows = results.remaining('annotations').map(([index, item]): Row => ({
    ...item,
    index,
    id: item.id.toLowerCase(),
    bytes: bytesOf(item),
    widgetId: widgetIdOf(item.widget),
    metadata: JSON.stringify(item.metadata ?? {}),
    context: maskContext(item.context),
  }));
  if (rows.length === 0 || !http) return 0;

  const allowance = allowanceOf(
    key,
    `${caller.actor}:annotations:${addressBucketOf(secrets, http.request)}`,
    {
      limit: ANNOTATIONS_PER_MINUTE,
      seconds: 60,
    },
  );
  const stored = await storeNew(context, 'annotations', rows, (items) => insert(database, allowance, items));
  return stored.length;
}

async function insert(db: Db, allowance: Allowance, items: Row[], triesLeft = 3): Promise<Skipped[]> {
  const { hubId } = allowance;
  try {
    // To avoid deadlocks, this takes its locks in the same order as the event writer: limits, ids, then visitors.
    return await db.query<Skipped>(sql`
      WITH skipped AS MATERIALIZED (${chargeNewItems('annotations', [{ allowance, items }])}),
      new_annotations AS MATERIALIZED (
        SELECT * FROM ROWS FROM (json_to_recordset(${JSON.stringify(items)}::json) AS (
          id uuid, "widgetId" uuid, category text, body text, "viewContext" text, metadata text, context jsonb,
          "visitorId" text COLLATE "C"
        )) WITH ORDINALITY AS annotation
        WHERE ordinality NOT IN (SELECT place FROM skipped)
      ), visitor_rows AS MATERIALIZED (
        SELECT id, external_id
        FROM (SELECT array_agg(${hubId}::uuid) AS hub_ids, array_agg("visitorId") AS external_ids
              FROM (SELECT DISTINCT "visitorId" FROM new_annotations WHERE "visitorId" IS NOT NULL) AS distinct_visitors) AS visitor_keys,
             visitors_of(hub_ids, external_ids)
      ), stored AS (
        INSERT INTO annotations (id, hub_id, widget_id, category, body, view_context, metadata, context, visitor_id)
        SELECT id, ${hubId}::uuid, "widgetId", category, body, "viewContext", metadata::json, nullif(context, '{}'),
               (SELECT id FROM visitor_rows WHERE external_id = "visitorId")
        FROM new_annotations
      )
      TABLE skipped`);
  } catch (error) {
    // A request with another key has just stored one of the ids. The retry will see that id and skip the item.
    if (sqlStateOf(error) === '23505' && triesLeft > 0) return insert(db, allowance, items, triesLeft - 1);
    throw error;
  }
}
