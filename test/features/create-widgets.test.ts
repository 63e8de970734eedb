import { randomUUID } from 'node:crypto';
import { describe, expect, test } from '@jest/globals';
import { widgetIdOf } from '../../server/features/widgets/id.js';
import { startHub, useHub } from '../support/hub.js';
import { whileLocked } from '../support/lock.js';
import { codesOf, createWebsite, event, remark } from '../support/website.js';

const hub = useHub();
const website = () => createWebsite(hub, { createWidgets: true });
const slugs = (prefix, count) => Array.from({ length: count }, (_, index) => `${prefix}-${index}`);
const eventsOf = (names) => ({ events: names.map((widget) => event({ widget })) });
const widgetsOf = async ({ hubId }) => (await hub.admin.read(`/widgets?hub_id=${hubId}`)).data;

describe('createWidgets', () => {
  test('is off by default, when only page and app are created, and applies once it is switched on', async () => {
    const site = await createWebsite(hub);
    expect(await hub.admin.read(site.path)).toMatchObject({ createWidgets: false, dropBots: false });
    const reply = await site.send(eventsOf(['page', 'app', 'hero'])).expect(200);
    expect([reply.body.accepted, codesOf(reply)]).toEqual([2, ['unknown_widget']]);
    await hub.admin.patch(site.path, { createWidgets: true }).expect(200);
    await site.send(eventsOf(['hero'])).expect(200, { accepted: 1, refused: [] });
  });

  test('stores the first event and feedback, in widgets that a registry file can take over', async () => {
    const site = await website();
    const { slug: hubSlug } = await hub.admin.read(`/hubs/${site.hubId}`);
    await site
      .send({ ...eventsOf(['sign-up-form', 'sign-up-form']), annotations: [remark({ widget: 'platform' })] })
      .expect(200, { accepted: 3, refused: [] });
    expect([await site.stored(), await site.stored('annotations')]).toEqual([2, 1]);
    const read = (slug) => hub.admin.read(`/widgets/${widgetIdOf(hubSlug, slug)}`);
    expect(await read('sign-up-form')).toMatchObject({ name: 'Sign up form', widgetType: 'form' });
    expect(await read('platform')).toMatchObject({ widgetType: 'panel' });

    const widgets = [{ hub: hubSlug, slug: 'platform', name: 'Choose one', widgetType: 'dialog' }];
    await hub.admin.post('/registries/apply', { widgets }).expect(200);
    expect(await read('platform')).toMatchObject({ name: 'Choose one', widgetType: 'dialog' });
    expect(await site.stored('widgets')).toBe(3);
  });

  test('creates a widget whose derived id belongs to another widget', async () => {
    const site = await website();
    const { slug: hubSlug } = await hub.admin.read(`/hubs/${site.hubId}`);
    const id = widgetIdOf(hubSlug, 'hero');
    const widgets = [{ hub: hubSlug, slug: 'other', id, name: 'Other', widgetType: 'panel' }];
    await hub.admin.post('/registries/apply', { widgets }).expect(200);
    await site.send(eventsOf(['hero'])).expect(200, { accepted: 1, refused: [] });
    expect(await hub.count(`interaction_events WHERE widget_id = '${id}'`)).toBe(0);
  });

  test('creates nothing for an item that is invalid, and says what is wrong with a slug', async () => {
    const site = await website();
    const other = await hub.tenant();
    const owned = `owned-${randomUUID().slice(0, 8)}`;
    await hub.admin.create('/annotation-categories', { name: owned, ownerHubId: other.hubId });
    const { body } = await site.send({
      events: [
        event({ widget: 'a', eventType: 'unheard-of' }),
        event({ widget: 'b', occurredAt: 'yesterday' }),
        event({ widget: 'Pay Now' }),
        event({ widget: 'check_out' }),
        event({ widget: other.widgetId }),
      ],
      annotations: [remark({ widget: 'c', body: '' }), remark({ widget: 'd', category: owned })],
    });
    expect(body.accepted).toBe(0);
    expect(body.refused[2].error).toContain('such as pay-now');
    expect(body.refused[3].error).toContain('differs from the widget checkout only in separators');
    expect(await site.stored('widgets')).toBe(1);
  });

  test('stops at exactly 500 widgets when two nodes create them together', async () => {
    const site = await website();
    const second = await startHub({ env: { DATABASE_URL: hub.databaseUrl } });
    try {
      const batches = slugs('batch', 16).map((prefix) => [
        ...slugs('shared', 5),
        ...slugs(`${prefix}-widget`, 60),
      ]);
      const replies = await Promise.all(
        batches.map((names, index) => site.send(eventsOf(names), index % 2 ? hub : second).expect(200)),
      );
      expect(await site.stored('widgets')).toBe(500);
      expect(await site.stored()).toBe(500 - 1 - 5 + 16 * 5);
      const refused = replies.flatMap(({ body }) => body.refused);
      expect(refused).toHaveLength(16 * 60 - 494);
      for (const { error } of refused) expect(error).toContain('the limit of 500 widgets');
    } finally {
      await second.stop();
    }
    await site.send(eventsOf(['page', 'shared-0'])).expect(200, { accepted: 2, refused: [] });
  });

  test('refuses new slugs in a full hub without waiting for its lock', async () => {
    const site = await website();
    await site.send(eventsOf(slugs('fill', 499))).expect(200, { accepted: 499, refused: [] });
    const lock = `SELECT pg_advisory_xact_lock(hashtext('ihf.widgets'), hashtext('${site.hubId}'))`;
    await whileLocked(hub.databaseUrl, lock, async () => {
      expect(codesOf(await site.send(eventsOf(['one-more'])))).toEqual(['unknown_widget']);
    });
  });

  test("never chooses a retired type or another hub's, and says so when none is left", async () => {
    const site = await website();
    await hub.tenant({ declaredWidgetTypes: ['carousel'] });
    const { data: types } = await hub.admin.read('/widget-types');
    const retire = ({ name }) => hub.admin.patch(`/widget-types/${name}`, { status: 'retired' }).expect(200);
    for (const type of types) if (!['carousel', 'dialog'].includes(type.name)) await retire(type);
    await site.send(eventsOf(['main-carousel', 'main-form'])).expect(200, { accepted: 2, refused: [] });
    const created = (await widgetsOf(site)).filter(({ slug }) => slug !== 'checkout');
    expect(created.map(({ widgetType }) => widgetType)).toEqual(['dialog', 'dialog']);
    await retire({ name: 'dialog' });
    const { body } = await site.send(eventsOf(['late']));
    expect(body.refused[0].error).toContain('every widget type is retired');
  });
});
