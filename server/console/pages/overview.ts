import type { Schemas } from '../../../generated/routes.js';
import { type Db, sql } from '../../platform/database/db.js';
import { page } from '../page.js';
import { dateRangeOf } from '../date-range.js';
import { choicesOf, namesOf, table } from '../tables.js';
import { badge, type Block, link, primary, time, withQuery } from '../view.js';
import { activityOf } from './activity.js';
import { signedPercent } from './impact.js';

const ROWS = 6;

export const overviewPage = page('/overview', async (context) => {
  const { call, db, query } = context;
  const hubs = await choicesOf(db, 'hub', context.hubIds);
  const id = query.get('hub') ?? hubs[0]?.value;
  if (!id) {
    const empty = {
      text: 'Name your website, paste one script tag into it, and visit it. Your first chart then appears here.',
      action: primary('Add a website', '/websites/new'),
    };
    return { title: 'Overview', blocks: [table([], {}, { empty })] };
  }
  const { name, id: hub_id } = await call('getHub', { params: { id } });
  const range = dateRangeOf(context);
  const activity = await activityOf(context, range, { hub_id });
  const { since, until } = activity.meta;
  const byWidget = { hub_id, group_by: ['widget_id'] };
  const [busiest, mostDiscussed, candidates, outcomes] = await Promise.all([
    call('getInteractionEventCounts', {
      query: { ...byWidget, occurred_since: since, occurred_until: until },
    }),
    call('getAnnotationCounts', { query: { ...byWidget, since, until, status: 'new' } }),
    call('getRequirementCandidates', { query: { hub_id, status: 'open', per_page: ROWS } }),
    recentOutcomes(db, hub_id),
  ]);

  async function ranking(
    title: string,
    { data }: Schemas['Counts'],
    pathOf: (id: string) => string,
    empty: string,
  ): Promise<Block> {
    const top = data
      .slice(0, ROWS)
      .map(({ group, count }) => ({ widgetId: group.widget_id as string, count }));
    const nameOf = await namesOf(
      db,
      'widget',
      top.map(({ widgetId }) => widgetId),
    );
    const rows = top.map(({ widgetId, count }) => ({
      name: link(nameOf(widgetId), pathOf(widgetId)),
      value: count,
    }));
    return { kind: 'ranking', title, rows, empty };
  }

  return {
    title: name,
    actions: activity.exports,
    blocks: [
      range.picker(hubs, hub_id),
      activity.figures,
      activity.chart(),
      {
        kind: 'columns',
        blocks: [
          await ranking(
            'Busiest widgets',
            busiest,
            (widget) => withQuery(`/widgets/${widget}`, range.parameters),
            'No widget had an event in this range.',
          ),
          await ranking(
            'Most new feedback',
            mostDiscussed,
            (widget) => `/inbox?widget=${widget}`,
            'No feedback from this range is waiting.',
          ),
          table(
            candidates.data,
            {
              Title: (candidate) => link(candidate.title, `/candidates/${candidate.id}`),
              Annotations: ({ annotationIds }) => annotationIds.length,
              Raised: ({ createdAt }) => time(createdAt),
            },
            {
              title: 'Open candidates',
              empty: {
                text: 'No candidate is open. Raise one from feedback.',
                action: link('Go to the inbox', `/inbox?hub=${hub_id}`),
              },
            },
          ),
          table(
            outcomes,
            {
              Candidate: ({ title, candidateId }) => link(title, `/candidates/${candidateId}`),
              Outcome: ({ signalType }) => badge(signalType),
              Change: ({ change }) => (change === null ? null : signedPercent(change)),
            },
            {
              title: 'Recent outcomes',
              empty: {
                text: 'Give a candidate a metric and record its deployment, and the verdict appears here.',
              },
            },
          ),
        ],
      },
    ],
  };
});

interface Outcome {
  candidateId: string;
  title: string;
  signalType: string;
  /** The relative change. It is null for an outcome that was entered manually, whose value can mean anything. */
  change: number | null;
}

const recentOutcomes = (db: Db, hubId: string): Promise<Outcome[]> =>
  db.query(sql`
    SELECT candidate.id AS "candidateId", title, signal_type AS "signalType", CASE WHEN source = 'measured' THEN value END AS change
    FROM outcome_signals outcome
    JOIN deployment_records deployment ON deployment.id = deployment_record_id
    JOIN decision_records decision ON decision.id = decision_record_id
    JOIN requirement_candidates candidate ON candidate.id = requirement_candidate_id
    WHERE outcome.hub_id = ${hubId}::uuid AND NOT deployment.withdrawn
      AND NOT EXISTS (SELECT FROM outcome_retractions WHERE outcome_signal_id = outcome.id)
    ORDER BY outcome.created_at DESC, deployed_at DESC LIMIT ${ROWS}::int`);
