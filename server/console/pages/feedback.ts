import type { Schemas } from '../../../generated/routes.js';
import { excerpt } from '../../runtime/api-error.js';
import { isUuid } from '../../runtime/input/validator.js';
import { formPage, page } from '../page.js';
import { choicesOf, listQuery, namesOf, pagedTable } from '../tables.js';
import { action, badge, type Block, link, primary, time, toneOf } from '../view.js';

type Entry = Extract<Block, { kind: 'timeline' }>['entries'][number];

function timelineOf({
  requirementCandidate: candidate,
  annotations,
  decisionRecords,
  deploymentRecords,
  outcomeSignals,
}: Schemas['Trace']): Entry[] {
  const versionOf = (id: string): string =>
    deploymentRecords.find((deployment) => deployment.id === id)?.version ?? '';
  const entries: Entry[] = [
    ...annotations.map(({ createdAt, category, body }) => ({
      step: 'Annotation',
      at: createdAt,
      label: category,
      text: body,
    })),
    {
      step: 'Candidate',
      at: candidate.createdAt,
      label: 'raised',
      text: candidate.description ?? candidate.title,
    },
    ...decisionRecords.map(({ id, createdAt, outcome, rationale }) => ({
      step: 'Decision',
      at: createdAt,
      label: outcome,
      tone: toneOf(outcome),
      text: rationale,
      action:
        outcome === 'accepted'
          ? action('Record a deployment', `/candidates/decisions/${id}/deploy`)
          : undefined,
    })),
    ...deploymentRecords.map(({ id, createdAt, version, deployedAt }) => ({
      step: 'Deployment',
      at: createdAt,
      label: 'released',
      text: `Version ${version}, on ${deployedAt.slice(0, 10)}`,
      action: action('Record an outcome', `/candidates/deployments/${id}/measure`),
    })),
    ...outcomeSignals.map(({ createdAt, signalType, value, deploymentRecordId }) => ({
      step: 'Outcome',
      at: createdAt,
      label: signalType,
      tone: toneOf(signalType),
      text: `After version ${versionOf(deploymentRecordId)}${value === null ? '' : `: ${value}`}`,
    })),
  ];
  return entries.sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
}

export const feedbackPages = [
  page('/events', async (visit) => {
    const events = await visit.call('getInteractionEvents', { query: listQuery(visit) });
    const widgetName = await namesOf(
      visit.db,
      'widget',
      events.data.map(({ widgetId }) => widgetId),
    );
    return {
      title: 'Events',
      lead: 'What people do with your widgets, newest first.',
      actions: [action('Erase a visitor', '/events/erase')],
      blocks: [
        pagedTable(
          visit,
          events,
          {
            Type: ({ eventType }) => ({ badge: eventType }),
            Widget: ({ widgetId }) => widgetName(widgetId),
            View: ({ viewContext }) => viewContext,
            Visitor: ({ visitorId }) => visitorId && { mono: excerpt(visitorId) },
            Metadata: ({ metadata }) =>
              Object.keys(metadata).length > 0 ? { mono: excerpt(JSON.stringify(metadata)) } : null,
            When: ({ occurredAt }) => time(occurredAt),
          },
          {
            empty: {
              text: 'No events yet. Paste a script tag into your site, or report with an SDK.',
              action: action('Add a website', '/websites/new'),
            },
          },
        ),
      ],
    };
  }),

  page('/annotations', async (visit) => {
    const annotations = await visit.call('getAnnotations', { query: listQuery(visit) });
    const widgetName = await namesOf(
      visit.db,
      'widget',
      annotations.data.map(({ widgetId }) => widgetId),
    );
    return {
      title: 'Annotations',
      lead: 'What people say about your widgets. Select those that point to one need.',
      blocks: [
        pagedTable(
          visit,
          annotations,
          {
            Select: ({ id, body }) => ({
              checkbox: { name: 'annotationIds', value: id, label: excerpt(body) },
            }),
            Remark: ({ body }) => body,
            Category: ({ category }) => ({ badge: category }),
            Widget: ({ widgetId }) => widgetName(widgetId),
            When: ({ createdAt }) => time(createdAt),
          },
          {
            selection: link('Raise a candidate', '/candidates/new'),
            empty: {
              text: 'No annotations yet. Visitors leave them through the script tag, and products with an SDK.',
              action: action('Add a website', '/websites/new'),
            },
          },
        ),
      ],
    };
  }),

  page('/candidates', async (visit) => {
    const candidates = await visit.call('getRequirementCandidates', { query: listQuery(visit) });
    const widgetName = await namesOf(
      visit.db,
      'widget',
      candidates.data.map(({ widgetId }) => widgetId),
    );
    return {
      title: 'Candidates',
      lead: 'Needs that feedback points to, and what came of them.',
      actions: [primary('New candidate', '/candidates/new')],
      blocks: [
        pagedTable(
          visit,
          candidates,
          {
            Title: ({ id, title }) => link(title, `/candidates/${id}`),
            Status: ({ status }) => badge(status),
            Widget: ({ widgetId }) => widgetName(widgetId),
            Annotations: ({ annotationIds }) => annotationIds.length,
            Raised: ({ createdAt }) => time(createdAt),
          },
          {
            empty: {
              text: 'Raise a candidate from annotations.',
              action: action('Go to annotations', '/annotations'),
            },
          },
        ),
      ],
    };
  }),

  formPage('/candidates/new', 'createRequirementCandidate', async ({ db, query }) => {
    const selected = await db.prisma.annotation.findMany({
      where: { id: { in: query.getAll('annotationIds').filter(isUuid) } },
    });
    if (selected[0]) query.set('widgetId', selected[0].widgetId);
    return {
      title: 'Raise a candidate',
      submit: 'Raise candidate',
      fixed: selected.length > 0 ? {} : { annotationIds: [] },
      choices: {
        widgetId: await choicesOf(db, 'widget'),
        annotationIds: selected.map(({ id, body }) => ({ value: id, label: excerpt(body) })),
      },
      back: '/candidates',
      done: ({ id }) => `/candidates/${id}`,
    };
  }),

  page('/candidates/:id', async ({ call, db, id }) => {
    const trace = await call('getRequirementCandidateTrace', { params: { id } });
    const { title, status, widgetId, hubId } = trace.requirementCandidate;
    return {
      title,
      back: link('Candidates', '/candidates'),
      actions: [primary('Record a decision', `/candidates/${id}/decide`)],
      blocks: [
        {
          kind: 'details',
          items: [
            ['Status', badge(status)],
            ['Widget', (await namesOf(db, 'widget', [widgetId]))(widgetId)],
            ['Hub', (await namesOf(db, 'hub', [hubId]))(hubId)],
          ],
        },
        { kind: 'timeline', entries: timelineOf(trace) },
      ],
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

  formPage('/candidates/deployments/:id/measure', 'createOutcomeSignal', async ({ call, id }) => {
    const { decisionRecordId } = await call('getDeploymentRecord', { params: { id } });
    const { requirementCandidateId } = await call('getDecisionRecord', { params: { id: decisionRecordId } });
    return {
      title: 'Record an outcome',
      lead: 'An outcome can never be changed or deleted.',
      submit: 'Record outcome',
      fixed: { deploymentRecordId: id },
      back: `/candidates/${requirementCandidateId}`,
    };
  }),
];
