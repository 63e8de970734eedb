import { formPage, page } from '../page.js';
import { choicesOf, listQuery, namesOf, pagedTable } from '../tables.js';
import { action, primary, time } from '../view.js';

const newHub = primary('New hub', '/hubs/new');
const newWidget = primary('New widget', '/widgets/new');

export const cataloguePages = [
  page('/hubs', async (visit) => ({
    title: 'Hubs',
    lead: 'A hub is one product or team.',
    actions: [newHub],
    blocks: [
      pagedTable(
        visit,
        await visit.call('getHubs', { query: listQuery(visit) }),
        {
          Name: ({ name }) => name,
          Slug: ({ slug }) => ({ mono: slug }),
          Created: ({ createdAt }) => time(createdAt),
          Actions: ({ id }) => ({
            actions: [
              action('Rename', `/hubs/${id}/edit`),
              action('Add manifest', `/manifests/new?hubId=${id}`),
              action('Add widget', `/widgets/new?hubId=${id}`),
            ],
          }),
        },
        { empty: { text: 'Start with a hub; widgets and manifests belong to one.', action: newHub } },
      ),
    ],
  })),

  formPage('/hubs/new', 'createHub', () => ({
    title: 'New hub',
    submit: 'Create hub',
    back: '/hubs',
  })),

  formPage('/hubs/:id/edit', 'updateHub', async ({ call, id }) => ({
    title: 'Rename hub',
    submit: 'Save',
    params: { id },
    current: await call('getHub', { params: { id } }),
    back: '/hubs',
  })),

  page('/widgets', async (visit) => {
    const widgets = await visit.call('getWidgets', { query: listQuery(visit) });
    const hubName = await namesOf(
      visit.db,
      'hub',
      widgets.data.map(({ hubId }) => hubId),
    );
    return {
      title: 'Widgets',
      lead: "Products report events and annotations against a widget's id.",
      actions: [newWidget],
      blocks: [
        pagedTable(
          visit,
          widgets,
          {
            Name: ({ name }) => name,
            Slug: ({ slug }) => slug && { mono: slug },
            Type: ({ widgetType }) => ({ badge: widgetType }),
            Hub: ({ hubId }) => hubName(hubId),
            Policy: ({ policyScope }) => policyScope,
            Id: ({ id }) => ({ mono: id }),
            Actions: ({ id }) => ({ actions: [action('Edit', `/widgets/${id}/edit`)] }),
          },
          {
            empty: { text: 'Add a widget for each element that you want to hear about.', action: newWidget },
          },
        ),
      ],
    };
  }),

  formPage('/widgets/new', 'createWidget', async ({ db }) => ({
    title: 'New widget',
    submit: 'Create widget',
    choices: { hubId: await choicesOf(db, 'hub') },
    back: '/widgets',
  })),

  formPage('/widgets/:id/edit', 'updateWidget', async ({ call, id }) => ({
    title: 'Edit widget',
    submit: 'Save',
    params: { id },
    current: await call('getWidget', { params: { id } }),
    back: '/widgets',
  })),
];
