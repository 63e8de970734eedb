import type { Schemas } from '../../../generated/routes.js';
import { excerpt } from '../../runtime/api-error.js';
import { page, type Page, type PageContext } from '../page.js';
import { listQuery, pagedTable, widgetAndHubColumns } from '../tables.js';
import { action, badge, type Cell, primary, time, withQuery } from '../view.js';
import { exportAction } from './exports.js';

const MAX_SELECTED = 100;

const addWebsite = action('Add a website', '/websites/new');
const raiseCandidate = primary('Raise a candidate', '/candidates/new');

/** A link can filter a list by hub or by widget. */
function filtersOf({ query }: PageContext): { hub_id?: string; widget_id?: string; q?: string } {
  const [hub_id, widget_id, q] = ['hub', 'widget', 'q'].map((name) => query.get(name)?.trim());
  return { ...(hub_id && { hub_id }), ...(widget_id && { widget_id }), ...(q && { q }) };
}

const withFilters = (
  path: string,
  { query }: PageContext,
  extraParameters: Record<string, string> = {},
): string => withQuery(path, { hub: query.get('hub'), widget: query.get('widget'), ...extraParameters });

const annotationColumns: Record<string, (annotation: Record<'id' | 'body' | 'category', string>) => Cell> = {
  Select: ({ id, body }) => ({ checkbox: { name: 'annotationIds', value: id, label: excerpt(body) } }),
  Remark: ({ body }) => body,
  Category: ({ category }) => ({ badge: category }),
};

type WithContext = Pick<Schemas['InteractionEvent'], 'context'>;

/** The column is left out while no record on the page has a context, because the tables are wide already. */
function contextColumn(records: WithContext[]): Record<string, (record: WithContext) => Cell> {
  const cellsOf = ({ context = {} }: WithContext): Cell[] =>
    Object.entries(context).map(([key, value]) => ({ mono: `${key}: ${excerpt(String(value))}` }));
  return records.some((record) => cellsOf(record).length > 0) ? { Context: cellsOf } : {};
}

export const feedbackPages: Page[] = [
  page('/events', async (context) => {
    const events = await context.call('getInteractionEvents', {
      query: { ...listQuery(context), ...filtersOf(context) },
    });
    return {
      title: 'Events',
      lead: 'What people do with your widgets, newest first.',
      actions: [exportAction('events', filtersOf(context)), action('Erase a visitor', '/events/erase')],
      blocks: [
        pagedTable(
          context,
          events,
          {
            Type: ({ eventType }) => ({ badge: eventType }),
            ...(await widgetAndHubColumns(context.db, events.data)),
            View: ({ viewContext }) => viewContext,
            Visitor: ({ visitorId }) => visitorId && { mono: excerpt(visitorId) },
            Metadata: ({ metadata }) =>
              Object.keys(metadata).length > 0 ? { mono: excerpt(JSON.stringify(metadata)) } : null,
            ...contextColumn(events.data),
            When: ({ occurredAt }) => time(occurredAt),
          },
          {
            empty: {
              text: 'No events yet. Paste a script tag into your site, or report with an SDK.',
              action: addWebsite,
            },
          },
        ),
      ],
    };
  }),

  page('/annotations', async (context) => {
    const annotations = await context.call('getAnnotations', {
      query: { ...listQuery(context), ...filtersOf(context) },
    });
    return {
      title: 'Annotations',
      lead: 'Everything that people have said about your widgets, newest first.',
      actions: [exportAction('annotations', filtersOf(context))],
      blocks: [
        pagedTable(
          context,
          annotations,
          {
            ...annotationColumns,
            ...(await widgetAndHubColumns(context.db, annotations.data)),
            ...contextColumn(annotations.data),
            Status: ({ id, status }) => [
              badge(status),
              status === 'dismissed'
                ? {
                    actions: [
                      action('Restore', withFilters(`/annotations/${id}/restore`, context), { post: true }),
                    ],
                  }
                : [],
            ],
            When: ({ createdAt }) => time(createdAt),
          },
          {
            selection: [raiseCandidate],
            empty: {
              text: 'No annotations yet. Visitors leave them through the script tag, and products send them with an SDK.',
              action: addWebsite,
            },
          },
        ),
      ],
    };
  }),

  page('/inbox', async (context) => {
    const filters = { ...filtersOf(context), status: 'new' as const };
    const annotations = await context.call('getAnnotations', {
      query: { ...listQuery(context), ...filters },
    });
    return {
      title: 'Inbox',
      lead: 'New feedback. Raise a candidate from annotations that describe the same need, and dismiss the rest.',
      actions: [exportAction('annotations', filters)],
      blocks: [
        pagedTable(
          context,
          annotations,
          {
            ...annotationColumns,
            ...(await widgetAndHubColumns(context.db, annotations.data)),
            ...contextColumn(annotations.data),
            When: ({ createdAt }) => time(createdAt),
          },
          {
            selection: [
              raiseCandidate,
              action('Dismiss', withFilters('/inbox/dismiss', context), { post: true }),
            ],
            empty: {
              text: 'Nothing is waiting. New feedback from visitors appears here.',
              action: action('See earlier annotations', '/annotations'),
            },
          },
        ),
      ],
    };
  }),

  {
    path: '/inbox/dismiss',
    operation: 'updateAnnotation',
    async act(context, submitted) {
      const ids = (submitted.get('annotationIds') ?? []).slice(0, MAX_SELECTED);
      for (const id of ids)
        await context.call('updateAnnotation', { params: { id }, body: { status: 'dismissed' } });
      return withFilters('/inbox', context, { done: ids.length > 0 ? 'dismissed' : 'nothing' });
    },
  },

  {
    path: '/annotations/:id/restore',
    operation: 'updateAnnotation',
    async act(context) {
      await context.call('updateAnnotation', { params: { id: context.id }, body: { status: 'new' } });
      return withFilters('/annotations', context, { done: 'saved' });
    },
  },
];
