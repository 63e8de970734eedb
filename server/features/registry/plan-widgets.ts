import { v7 as uuidV7 } from 'uuid';
import { withoutSeparators } from '../../../codegen/registry.js';
import type { Schemas } from '../../../generated/routes.js';
import { type Db, sql } from '../../platform/database/db.js';
import { ApiError, sentenceOf } from '../../runtime/api-error.js';
import type { Vocabulary } from '../../runtime/vocabulary/vocabulary.js';
import { widgetIdOf } from '../widgets/id.js';
import {
  differences,
  emptyListPlan,
  type HubRow,
  isEmpty,
  type ListPlan,
  type Planning,
  unknownHub,
  type WidgetRow,
} from './plan.js';

type Entry = Schemas['RegistryFileWidget'];

/** Compares the hubs with the file's list. It also returns the id of every hub, old or new, by its slug. */
export async function planHubs(
  db: Db,
  { request, errors }: Planning,
): Promise<{ hubs: ListPlan<HubRow>; hubIds: Map<string, string> }> {
  const plan = emptyListPlan<HubRow>();
  const stored = new Map(
    (await db.query<HubRow>(sql`SELECT id, slug, name FROM hubs`)).map((hub) => [hub.slug, hub]),
  );
  const hubIds = new Map([...stored].map(([slug, { id }]) => [slug, id]));
  const listed = new Set<string>();
  for (const [index, { slug, name }] of (request.hubs ?? []).entries())
    errors.attempt('hubs', index, slug, () => {
      if (listed.has(slug)) throw new ApiError('validation_error', 'It is listed twice.');
      listed.add(slug);
      const current = stored.get(slug);
      if (current?.name === name) return;
      const row = { id: current?.id ?? uuidV7(), slug, name };
      hubIds.set(slug, row.id);
      const fields = differences(current ?? {}, { name });
      plan.writes.push({
        row,
        change: { registry: 'hubs', name: slug, action: current ? 'change' : 'add', fields },
      });
    });
  return { hubs: plan, hubIds };
}

/**
 * Compares the widgets with the file's list. `vocabulary` has the types as they are after the file's changes. An
 * entry's `id` identifies an existing widget that has no slug yet. If there is none, the new widget gets that id.
 */
export async function planWidgets(
  db: Db,
  { request, errors, pause }: Planning,
  vocabulary: Vocabulary,
  hubIds: Map<string, string>,
): Promise<ListPlan<WidgetRow>> {
  const plan = emptyListPlan<WidgetRow>();
  if (!request.widgets) return plan;
  const hubSlugs = [
    ...(request.hubs ?? []).map(({ slug }) => slug),
    ...request.widgets.map(({ hub }) => hub),
  ];
  const slugsOfFileHubs = new Map(hubSlugs.map((slug) => [hubIds.get(slug), slug]));
  const ids: string[] = [];
  for (const { hub, slug, id } of request.widgets) {
    ids.push(id?.toLowerCase() ?? widgetIdOf(hub, slug));
    await pause();
  }
  const stored = await db.query<WidgetRow>(sql`
    SELECT id, hub_id AS "hubId", slug, name, widget_type AS "widgetType", policy_scope AS "policyScope"
    FROM widgets
    WHERE id = ANY (${ids}::uuid[])
      OR (slug IS NOT NULL AND hub_id = ANY (${[...slugsOfFileHubs.keys()].filter(Boolean)}::uuid[]))
    ORDER BY hub_id, slug`);
  const keyOf = (hubId: string, slug: string): string => `${hubId}/${withoutSeparators(slug)}`;
  const byId = new Map(stored.map((row) => [row.id, row]));
  const bySlug = new Map(stored.flatMap((row) => (row.slug ? [[keyOf(row.hubId, row.slug), row]] : [])));
  const listedIds = new Set<string>();

  function findCurrent({ slug, id: givenId }: Entry, hubId: string, id: string): WidgetRow | undefined {
    const current = bySlug.get(keyOf(hubId, slug)) ?? byId.get(id);
    if (!current) return undefined;
    if (current.hubId !== hubId) throw conflict('That id belongs to a widget of another hub.');
    if (current.slug !== null && current.slug !== slug)
      throw conflict(
        withoutSeparators(current.slug) === withoutSeparators(slug)
          ? `Its slug differs from ${current.slug} only in separators.`
          : `That id belongs to the widget ${current.slug}, whose slug cannot be changed.`,
      );
    if (givenId && current.id !== id)
      throw conflict(`This widget already has the id ${current.id}, which cannot be changed.`);
    if (listedIds.has(current.id)) throw new ApiError('validation_error', 'It is listed twice.');
    return current;
  }

  function planEntry(entry: Entry, id: string): void {
    const { hub, slug, name, widgetType, policyScope } = entry;
    const hubId = hubIds.get(hub);
    if (!hubId) throw unknownHub(hub);
    const current = findCurrent(entry, hubId, id);
    const setsScope = policyScope !== undefined || request.exact;
    const wanted = { slug, name, widgetType, ...(setsScope && { policyScope: policyScope ?? null }) };
    const row: WidgetRow = { id, hubId, policyScope: null, ...current, ...wanted };
    listedIds.add(row.id);
    byId.set(row.id, row);
    bySlug.set(keyOf(hubId, slug), row);

    const subject = { registry: 'widgets', name: `${hub}/${slug}` } as const;
    const left = setsScope ? {} : differences(row, { policyScope: null });
    if (!isEmpty(left)) plan.leftDifferent.push({ ...subject, isInFile: true, fields: left });
    const fields = differences(current ?? {}, wanted);
    if (isEmpty(fields)) return;
    const problem =
      (fields.widgetType && vocabulary.writeProblem('widgetTypes', widgetType, ['widgetType'])) ??
      (fields.policyScope && vocabulary.writeProblem('policyScopes', policyScope, ['policyScope']));
    if (problem) {
      // The message for an unregistered type does not include the type's name, so the name is appended.
      const { code, headline, extras } = problem;
      throw new ApiError(
        code,
        headline ? `${headline}: ${extras?.value ?? ''}.` : sentenceOf(problem),
        extras,
      );
    }
    plan.writes.push({ row, change: { ...subject, action: current ? 'change' : 'add', fields } });
  }

  for (const [index, entry] of request.widgets.entries()) {
    errors.attempt('widgets', index, `${entry.hub}/${entry.slug}`, () => {
      planEntry(entry, ids[index] ?? '');
    });
    await pause();
  }

  // A widget can be neither deleted nor retired, so one that the file lacks is only reported.
  for (const { id, hubId, slug } of stored) {
    const hub = slugsOfFileHubs.get(hubId);
    if (hub && slug && !listedIds.has(id))
      plan.leftDifferent.push({ registry: 'widgets', name: `${hub}/${slug}`, isInFile: false, fields: {} });
  }
  return plan;
}

const conflict = (message: string): ApiError => new ApiError('conflict', message);
