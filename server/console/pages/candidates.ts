import type { Schemas } from '../../../generated/routes.js';
import { annotations } from '../../features/annotations/handlers.js';
import { readTrace } from '../../features/trace/read-trace.js';
import { ApiError, excerpt } from '../../runtime/api-error.js';
import { isUuid } from '../../runtime/input/validator.js';
import { readStreamedLists } from '../../runtime/records/streamed-lists.js';
import type { Resource } from '../../runtime/records/resource.js';
import { formPage, page, type PageContext } from '../page.js';
import { choicesOf, listQuery, pagedTable, widgetAndHubColumns } from '../tables.js';
import { action, badge, type Block, link, primary, time } from '../view.js';
import { deploymentPages } from './deployments.js';
import { impactBlocks, nameOfMetric } from './impact.js';
import { timelineOf } from './timeline.js';

/** Only the latest deployments get a chart. The timeline still lists every outcome. */
const MAX_CHARTED_DEPLOYMENTS = 3;

/** The total length of annotation text on one page, so that a page with 1,000 long annotations stays small. */
const ANNOTATION_CHARACTERS = 500_000;

/**
 * Returns the annotation resource for the timeline, which omits metadata and context, and shortens the text if there
 * are many annotations.
 */
function timelineAnnotations({ annotationIds }: Schemas['RequirementCandidate']): Resource<'Annotation'> {
  const length = Math.floor(ANNOTATION_CHARACTERS / Math.max(1, annotationIds.length));
  const body = `CASE WHEN length(body) > ${length} THEN left(body, ${length}) || '…' ELSE body END`;
  return {
    ...annotations,
    computed: { ...annotations.computed, body, metadata: `'{}'::json`, context: `'{}'::json` },
  };
}

/** Says what to do about a candidate that has a metric and no deployment to measure. */
function nextStepOf({ requirementCandidate, deploymentRecords }: Schemas['Trace']): string {
  if (deploymentRecords.length > 0)
    return 'A withdrawn deployment is not measured. Restore a deployment or record a new one to start measuring.';
  return requirementCandidate.status === 'accepted'
    ? 'Record a deployment to start measuring.'
    : 'Accept this candidate and record a deployment to start measuring.';
}

/** If the impact cannot be computed, the page says why and still offers to correct or withdraw the deployment. */
async function blocksOf(
  call: PageContext['call'],
  deployment: Schemas['DeploymentRecord'],
  outcomes: Schemas['OutcomeSignal'][],
): Promise<Block[]> {
  try {
    const impact = await call('getDeploymentRecordImpact', { params: { id: deployment.id } });
    return impactBlocks(deployment, impact, outcomes);
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    return [{ kind: 'notice', text: `Version ${deployment.version} cannot be measured. ${error.message}` }];
  }
}

export const candidatePages = [
  page('/candidates', async (context) => {
    const candidates = await context.call('getRequirementCandidates', { query: listQuery(context) });
    return {
      title: 'Candidates',
      lead: 'Possible requirements that were raised from feedback, with their decisions and outcomes.',
      actions: [primary('New candidate', '/candidates/new')],
      blocks: [
        pagedTable(
          context,
          candidates,
          {
            Title: ({ id, title }) => link(title, `/candidates/${id}`),
            Status: ({ status }) => badge(status),
            ...(await widgetAndHubColumns(context.db, candidates.data)),
            Annotations: ({ annotationIds }) => annotationIds.length,
            Raised: ({ createdAt }) => time(createdAt),
          },
          {
            empty: {
              text: 'Raise a candidate from annotations.',
              action: action('Go to the inbox', '/inbox'),
            },
          },
        ),
      ],
    };
  }),

  formPage('/candidates/new', 'createRequirementCandidate', async ({ db, query, hubIds }) => {
    const selected = await db.prisma.annotation.findMany({
      where: { id: { in: query.getAll('annotationIds').filter(isUuid) }, hubId: { in: hubIds } },
    });
    if (selected[0]) query.set('widgetId', selected[0].widgetId);
    return {
      title: 'Raise a candidate',
      submit: 'Raise candidate',
      only: ['widgetId', 'title', 'description', 'annotationIds'],
      fixed: selected.length > 0 ? {} : { annotationIds: [] },
      choices: {
        widgetId: await choicesOf(db, 'widget', hubIds),
        annotationIds: selected.map(({ id, body }) => ({ value: id, label: excerpt(body) })),
      },
      back: '/candidates',
      done: ({ id }) => `/candidates/${id}`,
    };
  }),

  page('/candidates/:id', async ({ call, db, throttled, id }) => {
    const candidate = await call('getRequirementCandidate', { params: { id } });
    const trace = await readStreamedLists(
      await readTrace({ db, throttled }, candidate, timelineAnnotations(candidate)),
    );
    const { deploymentRecords } = trace;
    const { title, status, metric } = candidate;
    const { Widget, Hub } = await widgetAndHubColumns(db, [candidate]);
    const latest = deploymentRecords
      .filter(({ withdrawn }) => !withdrawn)
      .toSorted((a, b) => Date.parse(b.deployedAt) - Date.parse(a.deployedAt))
      .slice(0, MAX_CHARTED_DEPLOYMENTS);

    const measurementBlocks: Block[] = [];
    if (!metric)
      measurementBlocks.push({
        kind: 'notice',
        text: 'With a metric, the hub measures whether a deployment helped.',
      });
    else if (latest.length === 0)
      measurementBlocks.push({
        kind: 'notice',
        text: nextStepOf(trace),
      });
    else
      for (const deployment of latest)
        measurementBlocks.push(...(await blocksOf(call, deployment, trace.outcomeSignals)));

    return {
      title,
      back: link('Candidates', '/candidates'),
      actions: [
        action(metric ? 'Change the metric' : 'Set a metric', `/candidates/${id}/metric`),
        primary('Record a decision', `/candidates/${id}/decide`),
      ],
      blocks: [
        {
          kind: 'details',
          items: [
            ['Status', badge(status)],
            ['Widget', Widget(candidate)],
            ['Hub', Hub(candidate)],
            ['Metric', metric && `${nameOfMetric(metric)} should go ${metric.goal}`],
          ],
        },
        ...measurementBlocks,
        { kind: 'timeline', entries: timelineOf(trace) },
      ],
    };
  }),

  formPage('/candidates/:id/metric', 'updateRequirementCandidate', async ({ call, id }) => {
    const { title, metric } = await call('getRequirementCandidate', { params: { id } });
    return {
      title: 'What should change?',
      lead: title,
      submit: 'Save metric',
      params: { id },
      within: 'metric',
      current: metric ?? { goal: 'up', windowDays: 7 },
      back: `/candidates/${id}`,
    };
  }),

  formPage('/candidates/:id/decide', 'createDecisionRecord', async ({ call, id }) => ({
    title: 'Record a decision',
    lead: (await call('getRequirementCandidate', { params: { id } })).title,
    submit: 'Record decision',
    fixed: { requirementCandidateId: id },
    back: `/candidates/${id}`,
  })),

  formPage('/candidates/decisions/:id/deploy', 'createDeploymentRecord', async ({ call, id }) => ({
    title: 'Record a deployment',
    submit: 'Record deployment',
    fixed: { decisionRecordId: id },
    back: `/candidates/${(await call('getDecisionRecord', { params: { id } })).requirementCandidateId}`,
  })),

  ...deploymentPages,
];
