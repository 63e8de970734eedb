import { INTERVAL_MS } from '../../features/insight/calendar.js';
import { recordVerdict } from '../../features/insight/measure.js';
import { type Db, sql } from '../../platform/database/db.js';
import { type EventKind, type Remark, type RemarkKind, STORIES, type Story } from './stories.js';

const DAYS = 30;
const VISITORS = 2347;
/** From Sunday. */
const WEEKDAYS = [0.74, 1.08, 1.12, 1.05, 1.1, 0.98, 0.8];

/** The registries' names for what the stories use. */
export type SampleTypes = Record<EventKind | RemarkKind, string>;

interface Setting {
  db: Db;
  hubId: string;
  widgetId: string;
  types: SampleTypes;
  ago: (days: number) => Date;
}

/** Written past the API, which would date all of it today. */
export async function addHistory(db: Db, hubId: string, types: SampleTypes, now: Date): Promise<void> {
  const ago = (days: number): Date => new Date(now.getTime() - days * INTERVAL_MS.day);
  const visitors = await db.query<{ id: string }>(sql`
    SELECT id::text FROM visitors_of(array_fill(${hubId}::uuid, ARRAY[${VISITORS}::int]),
                                     ARRAY(SELECT 'sample-' || n FROM generate_series(1, ${VISITORS}::int) AS n))`);
  for (const story of STORIES) {
    const { id: widgetId } = await db.prisma.widget.findFirstOrThrow({ where: { hubId, slug: story.slug } });
    const setting = { db, hubId, widgetId, types, ago };
    await addEvents(
      setting,
      story,
      visitors.map(({ id }) => id),
    );
    await addRemarks(setting, story.inbox);
    if (story.candidate) await addCandidate(setting, story, story.candidate);
  }
}

async function addEvents(
  { db, hubId, widgetId, types, ago }: Setting,
  story: Story,
  visitorIds: string[],
): Promise<void> {
  const { release } = story.candidate ?? {};
  // It looks random, and has no runs, so every demo comes to the same verdicts.
  let turn = story.views;
  const noise = (spread: number): number => 1 + spread * Math.sin(2.2 * turn++);
  const days = Array.from({ length: DAYS }, (_, index) => DAYS - index).flatMap((daysAgo) => {
    const start = ago(daysAgo);
    const views =
      story.views * (WEEKDAYS[ago(daysAgo - 0.5).getUTCDay()] ?? 1) * (1.1 - daysAgo / 150) * noise(0.08);
    const rate =
      story.rate *
      (release && daysAgo <= release.daysAgo ? 1 + release.lift : 1) *
      noise(0.04 / Math.sqrt(story.rate));
    return [
      { start, type: types.viewed, count: Math.round(views) },
      { start, type: types[story.action], count: Math.round(views * rate) },
    ];
  });
  // Most come around noon.
  await db.query(sql`
    INSERT INTO interaction_events (hub_id, widget_id, event_type, view_context, visitor_id, occurred_at, created_at)
    SELECT ${hubId}::uuid, ${widgetId}::uuid, type, '/demo', visitor, at, at FROM (
      SELECT type, (${visitorIds}::text[]::bigint[])[1 + floor(random() * ${VISITORS}::int)] AS visitor,
             start + floor((random() + random()) * 43200 - extract(epoch FROM start))::bigint % 86400 * interval '1 second' + interval '86399 seconds' AS at
      FROM json_to_recordset(${JSON.stringify(days)}::text::json) AS day (start timestamptz, type text, count int), generate_series(1, count)
    ) AS events ORDER BY at`);
}

async function addRemarks(
  { db, hubId, widgetId, types, ago }: Setting,
  remarks: Remark[],
): Promise<string[]> {
  const added = await db.prisma.annotation.createManyAndReturn({
    data: remarks.map(([daysAgo, kind, body]) => ({
      hubId,
      widgetId,
      category: types[kind],
      body,
      viewContext: '/demo',
      createdAt: ago(daysAgo),
    })),
  });
  return added.map(({ id }) => id);
}

async function addCandidate(
  setting: Setting,
  { action }: Story,
  { title, daysAgo, remarks, release }: NonNullable<Story['candidate']>,
): Promise<void> {
  const { db, hubId, widgetId, types, ago } = setting;
  const metric = { eventType: types[action], perEventType: types.viewed, goal: 'up', windowDays: 7 };
  const { id: requirementCandidateId } = await db.prisma.requirementCandidate.create({
    data: { hubId, widgetId, title, metric, status: release ? 'accepted' : 'open', createdAt: ago(daysAgo) },
  });
  await db.prisma.requirementCandidateAnnotation.createMany({
    data: (await addRemarks(setting, remarks)).map((annotationId, position) => ({
      hubId,
      requirementCandidateId,
      annotationId,
      position,
    })),
  });
  if (!release) return;
  const { id: decisionRecordId } = await db.prisma.decisionRecord.create({
    data: {
      hubId,
      requirementCandidateId,
      outcome: 'accepted',
      rationale: release.rationale,
      createdAt: ago(daysAgo - 1),
    },
  });
  const deployedAt = ago(release.daysAgo);
  const { id } = await db.prisma.deploymentRecord.create({
    data: { hubId, decisionRecordId, version: release.version, deployedAt, createdAt: deployedAt },
  });
  await recordVerdict(db, id, ago(0));
}
