import { withoutSeparators } from '../../../codegen/registry.js';
import { coalesce } from '../../platform/coalesce.js';
import { type Db, sql } from '../../platform/database/db.js';
import type { HubRef } from '../../runtime/access/caller.js';
import type { Vocabulary } from '../../runtime/vocabulary/vocabulary.js';
import { defaultNameOf, typeChooserOf } from './defaults.js';
import { widgetIdOf } from './id.js';

/** Widgets cannot be deleted and a publishable key is public, so senders create none once a hub has this many. */
export const WIDGET_LIMIT = 500;

/** The widgets for page views and for Segment's libraries. Every sender creates them, even in a full hub. */
export const BUILT_IN_WIDGETS: readonly string[] = ['page', 'app'];

export const HUB_IS_FULL = `the hub has reached the limit of ${WIDGET_LIMIT} widgets for createWidgets`;

/** The widget's id, or a clause that says why the widget was not created. */
export type Creation = { id: string; reason?: undefined } | { id?: undefined; reason: string };

export interface WidgetCreator {
  /** Creates those widgets that the hub lacks, and returns the result for each slug. The slugs must be valid. */
  create(hub: HubRef, slugs: string[], vocabulary: Vocabulary): Promise<Map<string, Creation>>;
  /** Whether this node has seen the hub at the limit. A full hub stays full. */
  isFull(hubId: string): boolean;
}

interface Request {
  hub: HubRef;
  slugs: string[];
  vocabulary: Vocabulary;
}

const MAX_SLUGS_PER_RUN = 2000;

export function createWidgetCreator(database: Db): WidgetCreator {
  const fullHubs = new Set<string>();

  async function createInHub({ hub, slugs, vocabulary }: Request): Promise<Map<string, Creation>> {
    const typeOf = typeChooserOf(vocabulary, hub.slug);
    const { stored, isFull } = await database.transaction(async (db) => {
      // The lock makes the limit exact across nodes. The statements after it see what its last holder committed.
      await db.query(sql`SELECT pg_advisory_xact_lock(hashtext('ihf.widgets'), hashtext(${hub.id}))::text`);
      if (typeOf) await insertMissing(db, hub, slugs, typeOf);
      return { stored: await findSimilar(db, hub.id, slugs), isFull: (await roomIn(db, hub.id)) === 0 };
    });
    if (isFull) fullHubs.add(hub.id);

    function creationOf(slug: string): Creation {
      const widget = stored.get(withoutSeparators(slug));
      if (widget?.slug === slug) return { id: widget.id };
      if (widget) return { reason: `it differs from the widget ${widget.slug} only in separators` };
      return { reason: typeOf ? HUB_IS_FULL : 'every widget type is retired or belongs to another hub' };
    }
    return new Map(slugs.map((slug) => [slug, creationOf(slug)]));
  }

  // One transaction runs at a time, so a flood of new slugs occupies a single connection.
  const enqueue = coalesce(
    async (requests: Request[]) => {
      const byHub = new Map<string, Promise<Map<string, Creation>>>();
      for (const request of requests) {
        if (byHub.has(request.hub.id)) continue;
        const slugs = requests.filter(({ hub }) => hub.id === request.hub.id).flatMap(({ slugs }) => slugs);
        const creations = createInHub({ ...request, slugs: [...new Set(slugs)] });
        byHub.set(request.hub.id, creations);
        // A failure reaches only the requests of this hub, through `byHub`.
        await Promise.allSettled([creations]);
      }
      return requests.map(({ hub }) => byHub.get(hub.id) as Promise<Map<string, Creation>>);
    },
    { maxWeight: MAX_SLUGS_PER_RUN, weightOf: ({ slugs }) => slugs.length },
  );

  return {
    create: (hub, slugs, vocabulary) => enqueue({ hub, slugs, vocabulary }),
    isFull: (hubId) => fullHubs.has(hubId),
  };
}

async function roomIn(db: Db, hubId: string): Promise<number> {
  return WIDGET_LIMIT - (await db.prisma.widget.count({ where: { hubId }, take: WIDGET_LIMIT }));
}

/** Slugs are unique in a hub without their separators, so that form is the key of the result. */
async function findSimilar(
  db: Db,
  hubId: string,
  slugs: string[],
): Promise<Map<string, { id: string; slug: string }>> {
  const widgets = await db.query<{ id: string; slug: string }>(sql`
    SELECT id, slug FROM widgets
    WHERE hub_id = ${hubId}::uuid AND translate(slug, '-_.', '') = ANY (${slugs.map(withoutSeparators)}::text[])`);
  return new Map(widgets.map((widget) => [withoutSeparators(widget.slug), widget]));
}

async function insertMissing(
  db: Db,
  hub: HubRef,
  slugs: string[],
  typeOf: (slug: string) => string,
): Promise<void> {
  const taken = new Set((await findSimilar(db, hub.id, slugs)).keys());
  let room = await roomIn(db, hub.id);
  const rows = [];
  for (const slug of slugs) {
    if (taken.has(withoutSeparators(slug)) || (room <= 0 && !BUILT_IN_WIDGETS.includes(slug))) continue;
    taken.add(withoutSeparators(slug));
    room--;
    rows.push({ id: widgetIdOf(hub.slug, slug), slug, name: defaultNameOf(slug), type: typeOf(slug) });
  }
  if (rows.length === 0) return;
  // A registry file can give another widget the id that a slug derives, and then the new widget gets a random id. An
  // admin's request takes no lock, so it may create the same slug first.
  await db.query(sql`
    INSERT INTO widgets (id, hub_id, slug, name, widget_type)
    SELECT CASE WHEN EXISTS (SELECT FROM widgets WHERE id = wanted.id) THEN uuid_v7() ELSE wanted.id END,
           ${hub.id}::uuid, slug, name, type
    FROM json_to_recordset(${JSON.stringify(rows)}::json) AS wanted (id uuid, slug text, name text, type text)
    ON CONFLICT DO NOTHING`);
}
