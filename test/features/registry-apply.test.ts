import { expect, test } from '@jest/globals';
import { useHub } from '../support/hub.js';
import { whileLocked } from '../support/lock.js';
import { times, until } from '../support/wait.js';

const hub = useHub();
const post = (body) => hub.admin.post('/registries/apply', body);
const apply = async (body) => (await post(body).expect(200)).body;
const written = ({ changes }) => changes.filter(({ action }) => action !== 'keep');
const schemaWith = (amount) => ({ type: 'object', properties: { amount } });
const state = () =>
  hub.sql(`SELECT (SELECT state FROM registry_revision), (SELECT count(*)::int FROM hubs) AS hubs,
    (SELECT count(*)::int FROM widgets) AS widgets,
    (SELECT count(*)::int FROM audit_log WHERE result = 'success') AS audited`);
const waitingForLocks = () =>
  hub.count(`pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`);

const SHOP = {
  hubs: [{ slug: 'shop', name: 'Shop' }],
  widgetTypes: [{ name: 'wizard' }],
  eventTypes: [{ name: 'paid', ownerHub: 'shop', metadataSchema: schemaWith({ type: 'number' }) }],
  widgets: [{ hub: 'shop', slug: 'pay', name: 'Pay', widgetType: 'wizard' }],
};

test('a dry run writes nothing, a real run is audited entry by entry, and a repeat writes nothing', async () => {
  const before = await state();
  const planned = await apply({ ...SHOP, dryRun: true });
  expect(await state()).toEqual(before);

  const { body, headers } = await post(SHOP).expect(200);
  expect(body).toEqual({ ...planned, dryRun: false });
  const audited = await hub.sql(
    `SELECT action, resource, metadata FROM audit_log WHERE metadata->>'requestId' = $1 ORDER BY action`,
    [headers['x-request-id']],
  );
  expect(audited).toMatchObject([
    { action: 'applyRegistry', metadata: { added: 4, changed: 0, exact: false, force: false } },
    { action: 'createEventType', resource: '/event-types/paid' },
    { action: 'createHub' },
    { action: 'createWidget' },
    { action: 'createWidgetType', resource: '/widget-types/wizard' },
  ]);
  const widget = await hub.admin.read(audited[3].resource);
  await hub.admin
    .post('/interaction-events', { widgetId: widget.id, eventType: 'paid', metadata: { amount: 'x' } })
    .expect(422);

  const after = await state();
  expect(written(await apply(SHOP))).toEqual([]);
  expect(await state()).toEqual(after);
});

test('only an admin may apply', async () => {
  const { client } = await hub.tenant();
  await hub.anonymous.post('/registries/apply', {}).expect(401);
  for (const caller of [client, await hub.consumer()])
    expect((await caller.post('/registries/apply', { dryRun: true }).expect(403)).body.required_scope).toBe(
      'admin',
    );
});

const widget = { hub: 'shop', slug: 'cart', name: 'Cart', widgetType: 'panel' };
const ID = '019cade1-7a40-7c12-8d2e-5b0f6a3c9e12';
test.each([
  [{ eventTypes: [{ name: 'a' }, { name: 'a' }] }, 'eventTypes[1] ("a"): It is listed twice'],
  [{ eventTypes: [{ name: 'a-b' }, { name: 'a_b' }] }, 'differs from a-b only in separators'],
  [{ eventTypes: [{ name: 'annotation.created' }] }, 'is a built-in webhook topic'],
  [{ eventTypes: [{ name: 'annotation-created' }] }, 'differs from annotation.created'],
  [{ eventTypes: [{ name: 'a', ownerHub: '' }] }, 'There is no hub with the slug ""'],
  [
    { eventTypes: [{ name: 'a', metadataSchema: schemaWith({ type: 'text' }) }] },
    '("a"): metadataSchema at #',
  ],
  [{ eventTypes: [{ name: 'a', description: 'x'.repeat(2001) }] }, 'eventTypes[0].description'],
  [{ widgetTypes: times(20_001, (index) => ({ name: `w${index}` })) }, 'widgetTypes'],
  [{ hubs: times(2, () => ({ slug: 'a', name: 'A' })) }, 'hubs[1] ("a"): It is listed twice'],
  [{ widgets: [{ ...widget, widgetType: 'pannel' }] }, '("shop/cart"): Unregistered widget type: pannel'],
  [{ widgetTypes: [{ name: 'panel', status: 'retired' }], widgets: [widget] }, 'retired widget type panel'],
  [{ widgets: [{ ...widget, slug: 'p-ay' }] }, 'differs from pay only in separators'],
  [{ widgets: [widget, widget] }, 'widgets[1] ("shop/cart"): It is listed twice'],
  [{ widgets: ['a', 'b'].map((slug) => ({ ...widget, slug, id: ID })) }, 'belongs to the widget a'],
  [{ widgets: [{ ...widget, slug: 'pay', id: ID }] }, 'already has the id'],
])('a mistake refuses the whole file, also in a dry run: %#', async (mistake, message) => {
  await apply(SHOP);
  const before = await state();
  for (const dryRun of [true, false]) {
    const { status, body } = await post({ policyScopes: [{ name: 'fine' }], ...mistake, dryRun });
    expect([400, 409, 422]).toContain(status);
    expect(body.error).toContain(message);
  }
  expect(await state()).toEqual(before);
});

test('schemas get the versions that their own route would give them', async () => {
  const { client, event } = await hub.tenant();
  const typed = (amount) => ({ eventTypes: [{ name: 'priced', metadataSchema: schemaWith(amount) }] });
  const versions = async () => {
    const type = await hub.anonymous.read('/event-types/priced');
    return [type.metadataSchemaVersion, type.metadataCompatibleSince];
  };
  await apply({ eventTypes: [{ name: 'priced' }] });
  await client.create('/interaction-events', { ...event, eventType: 'priced' });
  expect((await post(typed({ type: 'number', maximum: 5 })).expect(409)).body.error).toContain(
    'already in use',
  );
  await apply({ ...typed({ type: 'number', maximum: 5 }), force: true });
  await apply(typed({ type: 'number', maximum: 9 }));
  await apply({ eventTypes: [{ name: 'priced', description: 'Only the text changes.' }] });
  expect(await versions()).toEqual([2, 1]);
  await post(typed({ type: 'string' })).expect(409);
  await apply({ ...typed({ type: 'string' }), force: true });
  expect(await versions()).toEqual([3, 3]);
});

test('a schema may be nested as deeply as in its own route', async () => {
  const nested = (depth) => ({ type: 'object', default: times(depth, () => 0).reduce((a) => ({ a }), 1) });
  for (const [depth, statuses] of [
    [30, [201, 200]],
    [31, [400, 400]],
  ]) {
    const metadataSchema = nested(depth);
    expect([
      (await hub.admin.post('/event-types', { name: 'deep', metadataSchema })).status,
      (await post({ eventTypes: [{ name: 'deeper', metadataSchema }] })).status,
    ]).toEqual(statuses);
  }
});

test('concurrent runs take turns, while events and dry runs do not wait for them', async () => {
  const { client, event } = await hub.tenant();
  // This is over the usual size limit, and needs several statements.
  const fileOf = (text) => ({
    eventTypes: times(450, (index) => ({ name: `many-${index}`, description: text.repeat(1000) })),
  });
  const events = times(300, () => ({ ...event, metadata: { text: 'x'.repeat(1000) } }));
  let runs;
  await whileLocked(hub.databaseUrl, 'SELECT FROM registry_revision FOR NO KEY UPDATE', async () => {
    expect(written(await apply({ ...fileOf('a'), dryRun: true }))).toHaveLength(450);
    runs = Promise.all([apply(fileOf('a')), apply(fileOf('b'))]);
    await until(async () => (await waitingForLocks()) > 0);
    await client.post('/interaction-events/batch', { events }).expect(201);
  });
  const actions = (await runs).map((run) => [...new Set(written(run).map(({ action }) => action))].join());
  expect(actions.sort()).toEqual(['add', 'change']);
  expect(
    await hub.sql(`SELECT count(*)::int FROM event_type_registry WHERE name ^@ 'many-' GROUP BY description`),
  ).toEqual([{ count: 450 }]);
});

test('a run whose client has left is rolled back', async () => {
  await whileLocked(hub.databaseUrl, 'LOCK audit_log IN SHARE MODE', async () => {
    const request = post({ eventTypes: [{ name: 'left-behind' }] });
    const ended = request.catch(() => undefined);
    await until(async () => (await waitingForLocks()) > 0);
    request.abort();
    await ended;
    await hub.anonymous.read('/event-types/clicked');
  });
  // This run waits for the first one's lock.
  expect(written(await apply({ eventTypes: [{ name: 'left-behind' }] }))).toMatchObject([{ action: 'add' }]);
});

test('a repeat with the same Idempotency-Key gets the first reply', async () => {
  const send = () =>
    post({ eventTypes: [{ name: 'once' }] })
      .set('Idempotency-Key', 'one')
      .expect(200);
  const first = await send();
  expect(written(first.body)).toHaveLength(1);
  expect((await send()).body).toEqual(first.body);
});
