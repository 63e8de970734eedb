import { excerpt } from '../../runtime/api-error.js';
import { page, type Page, type Visit } from '../page.js';
import { listQuery, pagedTable, placeColumns } from '../tables.js';
import { action, badge, type Cell, primary, time, withQuery } from '../view.js';
import { exportAction } from './exports.js';

const MAX_SELECTED = 100;

const addWebsite = action('Add a website', '/websites/new');
const raise = primary('Raise a candidate', '/candidates/new');

/** A link may narrow a list to a hub or a widget. */
function filtersOf({ query }: Visit): { hub_id?: string; widget_id?: string; q?: string } {
  const [hub_id, widget_id, q] = ['hub', 'widget', 'q'].map((name) => query.get(name)?.trim());
  return { ...(hub_id && { hub_id }), ...(widget_id && { widget_id }), ...(q && { q }) };
}

const narrowed = (path: string, { query }: Visit, more: Record<string, string> = {}): string =>
  withQuery(path, { hub: query.get('hub'), widget: query.get('widget'), ...more });

const remarkColumns: Record<string, (annotation: Record<'id' | 'body' | 'category', string>) => Cell> = {
  Select: ({ id, body }) => ({ checkbox: { name: 'annotationIds', value: id, label: excerpt(body) } }),
  Remark: ({ body }) => body,
  Category: ({ category }) => ({ badge: category }),
};

export const feedbackPages: Page[] = [
  page('/events', async (visit) => {
    const events = await visit.call('getInteractionEvents', {
      query: { ...listQuery(visit), ...filtersOf(visit) },
    });
    return {
      title: 'Events',
      lead: 'What people do with your widgets, newest first.',
      actions: [exportAction('events', filtersOf(visit)), action('Erase a visitor', '/events/erase')],
      blocks: [
        pagedTable(
          visit,
          events,
          {
            Type: ({ eventType }) => ({ badge: eventType }),
            ...(await placeColumns(visit.db, events.data)),
            View: ({ viewContext }) => viewContext,
            Visitor: ({ visitorId }) => visitorId && { mono: excerpt(visitorId) },
            Metadata: ({ metadata }) =>
              Object.keys(metadata).length > 0 ? { mono: excerpt(JSON.stringify(metadata)) } : null,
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

  page('/annotations', async (visit) => {
    const annotations = await visit.call('getAnnotations', {
      query: { ...listQuery(visit), ...filtersOf(visit) },
    });
    return {
      title: 'Annotations',
      lead: 'All that people have said about your widgets, newest first.',
      actions: [exportAction('annotations', filtersOf(visit))],
      blocks: [
        pagedTable(
          visit,
          annotations,
          {
            ...remarkColumns,
            ...(await placeColumns(visit.db, annotations.data)),
            Status: ({ id, status }) => [
              badge(status),
              status === 'dismissed'
                ? {
                    actions: [
                      action('Restore', narrowed(`/annotations/${id}/restore`, visit), { post: true }),
                    ],
                  }
                : [],
            ],
            When: ({ createdAt }) => time(createdAt),
          },
          {
            selection: [raise],
            empty: {
              text: 'No annotations yet. Visitors leave them through the script tag, and products with an SDK.',
              action: addWebsite,
            },
          },
        ),
      ],
    };
  }),

  page('/inbox', async (visit) => {
    const filters = { ...filtersOf(visit), status: 'new' as const };
    const annotations = await visit.call('getAnnotations', { query: { ...listQuery(visit), ...filters } });
    return {
      title: 'Inbox',
      lead: 'New feedback. Make a candidate of what points to one need, and dismiss the rest.',
      actions: [exportAction('annotations', filters)],
      blocks: [
        pagedTable(
          visit,
          annotations,
          {
            ...remarkColumns,
            ...(await placeColumns(visit.db, annotations.data)),
            When: ({ createdAt }) => time(createdAt),
          },
          {
            selection: [raise, action('Dismiss', narrowed('/inbox/dismiss', visit), { post: true })],
            empty: {
              text: 'Nothing is waiting. What visitors say arrives here.',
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
    async act(visit, sent) {
      const ids = (sent.get('annotationIds') ?? []).slice(0, MAX_SELECTED);
      for (const id of ids)
        await visit.call('updateAnnotation', { params: { id }, body: { status: 'dismissed' } });
      return narrowed('/inbox', visit, { done: ids.length > 0 ? 'dismissed' : 'nothing' });
    },
  },

  {
    path: '/annotations/:id/restore',
    operation: 'updateAnnotation',
    async act(visit) {
      await visit.call('updateAnnotation', { params: { id: visit.id }, body: { status: 'new' } });
      return narrowed('/annotations', visit, { done: 'saved' });
    },
  },
];
