import type { Schemas } from '../../../generated/routes.js';
import { type Db, raw, sql } from '../../platform/database/db.js';
import { ApiError } from '../../runtime/api-error.js';
import { shifted } from '../../runtime/input/time.js';
import { columnsOf, read } from '../../runtime/records/resource.js';
import { candidates } from '../candidates/handlers.js';
import { decisions } from '../decisions/handlers.js';
import { deployments } from '../deployments/handlers.js';
import { INTERVAL_MS } from './calendar.js';
import { sumByInterval } from './counts.js';
import { summedEvents } from './sums.js';
import { type Day, judge } from './verdict.js';

type Deployment = Schemas['DeploymentRecord'];

/** Compares the candidate's metric over the days before and after a deployment. A day is 24 hours, counted from `deployedAt`. */
export async function impactOf(db: Db, deployment: Deployment, now: Date): Promise<Schemas['Impact']> {
  const { requirementCandidateId } = await read(db, decisions, deployment.decisionRecordId);
  const { metric, widgetId } = await read(db, candidates, requirementCandidateId);
  if (!metric)
    throw new ApiError('conflict', "This deployment's candidate has no metric. Give it one with PATCH.");
  const { eventType, perEventType, windowDays, goal } = metric;
  const edges = Array.from({ length: 2 * windowDays + 1 }, (_, day) =>
    shifted(deployment.deployedAt, (day - windowDays) * INTERVAL_MS.day),
  );
  if (edges.includes(''))
    throw new ApiError('conflict', 'The days around this deployedAt are outside the calendar.');

  const ofWidget = sql`widget_id = ${widgetId}::uuid`;
  const source = await summedEvents(
    db,
    edges,
    sql`${ofWidget} AND event_type IN (${eventType}, ${perEventType})`,
    { where: ofWidget, byWidget: true },
  );
  const rows = await sumByInterval(db, source, edges, [raw('event_type')]);
  const countOf = (day: number, type: string): number =>
    rows.find(({ place, values }) => place === day && values[0] === type)?.count ?? 0;
  const days = edges.slice(0, -1).flatMap((start, day) => {
    const elapsed = Math.min((now.getTime() - Date.parse(start)) / INTERVAL_MS.day, 1);
    return elapsed < 0
      ? []
      : { start, count: countOf(day, eventType), per: perEventType ? countOf(day, perEventType) : elapsed };
  });
  const figuresOf = (some: Day[]): Schemas['ImpactSide'] => {
    const [count, per] = (['count', 'per'] as const).map((field) =>
      some.reduce((sum, day) => sum + day[field], 0),
    ) as [number, number];
    return { count, per: perEventType ? per : null, value: per > 0 ? count / per : null };
  };

  const [daysBefore, daysAfter] = [days.slice(0, windowDays), days.slice(windowDays)];
  const [before, after] = [figuresOf(daysBefore), figuresOf(daysAfter)];
  const soFar = before.value && after.value !== null ? after.value / before.value - 1 : null;
  const isClosed = now.getTime() >= Date.parse(edges.at(-1) ?? '');
  return {
    metric,
    before,
    after,
    ...(isClosed
      ? judge(daysBefore, daysAfter, goal)
      : { change: soFar, interval: null, verdict: 'too_early' }),
    days: days.map((day) => ({ start: day.start, ...figuresOf([day]) })),
    otherDeployments: (await deploymentsOn(db, widgetId, edges[0] ?? '', edges.at(-1) ?? '')).filter(
      ({ id }) => id !== deployment.id,
    ),
  };
}

/** The deployments on a widget in a range, oldest first. */
export const deploymentsOn = (
  db: Db,
  widgetId: string,
  since: string,
  until: string,
): Promise<Deployment[]> =>
  db.query(sql`
    SELECT ${columnsOf(deployments)} FROM deployment_records
    WHERE deployed_at >= ${since}::timestamptz AND deployed_at < ${until}::timestamptz AND decision_record_id IN (
      SELECT id FROM decision_records WHERE requirement_candidate_id IN (SELECT id FROM requirement_candidates WHERE widget_id = ${widgetId}::uuid))
    ORDER BY deployed_at LIMIT 100`);
