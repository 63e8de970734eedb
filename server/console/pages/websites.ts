import type { Schemas } from '../../../generated/routes.js';
import { defaultNameOf, typeChooserOf } from '../../features/widgets/defaults.js';
import { WIDGET_LIMIT } from '../../features/widgets/create-on-first-use.js';
import { asTypeName } from '../../runtime/input/suggest.js';
import { formPage, page, type PageContext } from '../page.js';
import { choicesOf, listQuery, namesOf, pagedTable } from '../tables.js';
import { action, badge, type Block, count, danger, link, primary, time } from '../view.js';
import { originsOf } from './website-address.js';
import { websiteStatusBlocks } from './website-status.js';

type Key = Schemas['PublishableKey'];

const newSite = primary('Add a website', '/websites/new');
const keyOf = ({ call, id }: PageContext): Promise<Key> => call('getPublishableKey', { params: { id } });

export const siteName = (key: Pick<Key, 'name' | 'allowedOrigins'> | undefined): string =>
  key?.name || (key?.allowedOrigins[0] ?? 'An app');

const MARKUP = `<button data-ihf-widget="checkout">Check out</button>
<button data-ihf-feedback="checkout">Give feedback</button>`;

const WORDING = {
  labels: { allowedOrigins: 'Address' },
  hints: {
    allowedOrigins:
      'Such as shop.example, *.shop.example or localhost:5173. Separate several with spaces. A mobile app needs none.',
    createWidgets: `Creates a widget when a page first names it, until the hub has ${WIDGET_LIMIT} widgets.`,
    dropBots: 'Ignores what known crawlers and headless browsers send from a page.',
  },
};

export const websitePages = [
  page('/websites', async (context) => {
    const keys = await context.call('getPublishableKeys', { query: listQuery(context) });
    const hubName = await namesOf(
      context.db,
      'hub',
      keys.data.map(({ hubId }) => hubId),
    );
    return {
      title: 'Websites',
      lead: 'Each website has a publishable key. The key is safe to include in public pages, because it can only report events and feedback.',
      actions: [newSite],
      blocks: [
        pagedTable(
          context,
          keys,
          {
            Name: (key) => link(siteName(key), `/websites/${key.id}`),
            Hub: ({ hubId }) => hubName(hubId),
            Origins: ({ allowedOrigins }) => ({ mono: allowedOrigins.join(' ') }),
            Status: ({ revokedAt }) => badge(revokedAt ? 'revoked' : 'active'),
            'Last event': ({ lastAcceptedAt }) => time(lastAcceptedAt),
          },
          { empty: { text: 'Add a website, and you get one script tag to paste into it.', action: newSite } },
        ),
      ],
    };
  }),

  formPage('/websites/new', 'createPublishableKey', async ({ call, db, query }) => {
    const hubs = await choicesOf(db, 'hub');
    if (hubs.length === 1 && !query.has('hubId')) query.set('hubId', hubs[0]?.value ?? '');
    query.set('createWidgets', 'true');
    query.set('dropBots', 'true');
    return {
      ...WORDING,
      title: 'Add a website',
      lead:
        hubs.length === 0
          ? 'This also creates your first hub, which holds the events and feedback of one product.'
          : undefined,
      submit: 'Get the tag',
      only: [
        ...(hubs.length > 0 ? (['hubId'] as const) : []),
        'allowedOrigins',
        'name',
        'createWidgets',
        'dropBots',
      ],
      choices: { hubId: hubs },
      async prepare(body) {
        const allowedOrigins = originsOf(body.allowedOrigins ?? []);
        if (hubs.length > 0) return { ...body, allowedOrigins };
        const name =
          body.name?.trim() || (allowedOrigins[0]?.replace(/^.*\/\/(www\.|\*\.)?/, '') ?? 'My app');
        const hub = await call('createHub', { body: { name, slug: asTypeName(name) || 'website' } });
        return { ...body, allowedOrigins, hubId: hub.id };
      },
      back: '/websites',
      done: ({ id }) => `/websites/${id}`,
    };
  }),

  page('/websites/:id', async (context) => {
    const key = await keyOf(context);
    const path = `/websites/${key.id}`;
    const setUp: Block[] = [
      {
        kind: 'code',
        label: 'Paste this into the <head> of each page',
        text: `<script defer src="${context.publicUrl}/api/v2/sdk/ihf.js" data-key="${key.key}" data-pages></script>`,
      },
      { kind: 'live', blocks: await websiteStatusBlocks(context, key) },
      { kind: 'code', label: 'To count clicks and ask for feedback, mark the elements', text: MARKUP },
    ];
    return {
      title: siteName(key),
      back: link('Websites', '/websites'),
      actions: key.revokedAt ? [] : [action('Edit', `${path}/edit`), danger('Revoke', `${path}/revoke`)],
      blocks: [
        ...(key.revokedAt ? [] : setUp),
        {
          kind: 'details',
          items: [
            ['Status', badge(key.revokedAt ? 'revoked' : 'active')],
            ['Hub', (await namesOf(context.db, 'hub', [key.hubId]))(key.hubId)],
            ['Origins', { mono: key.allowedOrigins.join(' ') }],
            [
              'New widgets',
              key.createWidgets ? 'Created when a page first names them' : 'Refused until you create them',
            ],
            ['Bots', key.dropBots ? 'Dropped' : 'Counted as visitors'],
            [
              'Limits',
              `${count(key.rateLimitPerMinute)} requests a minute for each address, ${count(key.eventsPerDay)} events and ${count(key.bytesPerDay)} bytes a day`,
            ],
          ],
        },
      ],
    };
  }),

  formPage('/websites/:id/edit', 'updatePublishableKey', async (context) => ({
    ...WORDING,
    title: 'Edit website',
    submit: 'Save',
    params: { id: context.id },
    current: await keyOf(context),
    prepare: (body) =>
      body.allowedOrigins ? { ...body, allowedOrigins: originsOf(body.allowedOrigins) } : body,
    back: `/websites/${context.id}`,
  })),

  formPage('/websites/:id/revoke', 'revokePublishableKey', async (context) => ({
    title: `Revoke the key of ${siteName(await keyOf(context))}?`,
    lead: 'Pages that use this key stop reporting immediately. This cannot be undone.',
    submit: 'Revoke key',
    danger: true,
    params: { id: context.id },
    back: `/websites/${context.id}`,
  })),

  formPage('/websites/:id/allow', 'updatePublishableKey', async (context) => ({
    title: `Allow ${context.query.get('origin') ?? 'an origin'}?`,
    submit: 'Allow',
    params: { id: context.id },
    only: [],
    fixed: { allowedOrigins: [...(await keyOf(context)).allowedOrigins, ...context.query.getAll('origin')] },
    back: `/websites/${context.id}`,
  })),

  formPage('/websites/:id/widget', 'createWidget', async (context) => {
    const slug = context.query.get('slug') ?? '';
    const hub = await context.call('getHub', { params: { id: (await keyOf(context)).hubId } });
    const widgetType = typeChooserOf(context.vocabulary, hub.slug)?.(slug);
    return {
      title: `Create the widget ${slug}?`,
      lead: 'Its name and its type can be changed under Widgets.',
      submit: 'Create widget',
      only: [],
      fixed: { hubId: hub.id, slug, name: defaultNameOf(slug), widgetType },
      back: `/websites/${context.id}`,
    };
  }),
];
