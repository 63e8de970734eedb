import { beforeAll, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { deriveName } from '../../../codegen/import/names.js';
import { tablesHolding } from '../../support/dump.js';
import { useHub } from '../../support/hub.js';
import { createSource, ORDER_COMPLETED, track } from '../../support/segment.js';
import { times } from '../../support/wait.js';
import { codesOf } from '../../support/website.js';

const hub = useHub();
beforeAll(() => hub.admin.create('/event-types', ORDER_COMPLETED));
const accepted = (count) => ({ accepted: count, refused: [] });

test('an event finds its type in any spelling, and under the name that an import derives', async () => {
  const { batch, events } = await createSource(hub);
  const imported = ['Größe Gewählt', '購入', "User's Cart Emptied"];
  for (const name of imported) await hub.admin.create('/event-types', { name: deriveName(name) });
  const spellings = [
    'Order Completed',
    'order_completed',
    'orderCompleted',
    'ORDER.COMPLETED',
    'ordercompleted',
  ];
  await batch([...spellings, ...imported].map((event) => track({ event }))).expect(200, accepted(8));
  expect((await events()).map(({ eventType, widget }) => `${widget} ${eventType}`).sort()).toEqual(
    [...spellings.map(() => 'order-completed'), ...imported.map(deriveName)]
      .map((name) => `app ${name}`)
      .sort(),
  );
});

test('each refusal costs one message, and is listed with its library', async () => {
  const { batch, events, usage } = await createSource(hub);
  const { body } = await batch(
    [
      track({ event: 'Order Completed', properties: { total: 5, email: 'ann@example.com' } }),
      track({ messageId: 'typed', event: 'Order Completed', properties: { total: 'five' } }),
      track({ messageId: 'unknown', event: 'Cart Shared' }),
      track({ messageId: 'widget', context: { widget: 'absent' } }),
      { type: 'group', messageId: 7, userId: 'ann', groupId: 'acme' },
      { type: 'alias', messageId: 'half', userId: 'ann' },
      { type: 'page', messageId: 'time', timestamp: 'yesterday' },
      null,
    ],
    { context: { library: { name: 'analytics-ruby', version: '2.5.0' } } },
  ).expect(200);
  expect(body.accepted).toBe(1);
  expect(body.refused.map(({ id, error }) => [id, error])).toEqual([
    ['typed', expect.stringMatching(/^properties\.total /)],
    ['unknown', expect.stringContaining('register cart-shared')],
    ['widget', expect.stringMatching(/^context\.widget is "absent"/)],
    ['7', expect.stringMatching(/^type is "group"/)],
    ['half', 'previousId is required.'],
    ['time', expect.stringMatching(/^timestamp must be/)],
    [null, expect.stringMatching(/^type is missing/)],
  ]);
  expect((await events()).map(({ metadata }) => metadata)).toEqual([{ total: 5, email: '***' }]);
  const records = await usage(7);
  expect(Object.values(records).map(({ sdk, violations }) => [sdk, violations])).toEqual(
    times(7, () => ['analytics-ruby/2.5.0', 1]),
  );
  expect(records).toMatchObject({
    'order-completed': { accepted: 1, lastProblem: { code: 'invalid_metadata' } },
    'cart-shared': { lastProblem: { code: 'unregistered_event_type' } },
    group: { lastProblem: { field: 'type' } },
  });
});

test('pages and screens are views, and no query string, trait or address is stored', async () => {
  const { post, events } = await createSource(hub);
  const [search, url] = ['?token=private-1', 'https://shop.example/caf%C3%A9?token=private-1#private-2'];
  const context = {
    ip: 'private-3',
    traits: { name: 'private-4' },
    userAgent: 'private-5',
    campaign: { name: 'Spring', source: 'mail' },
    page: { url, search, referrer: 'https://search.example/private-6' },
  };
  const at = (second) => ({ anonymousId: 'a', timestamp: `2026-01-01T00:00:0${second}Z` });
  for (const [route, message] of [
    ['page', { ...at(1), name: 'Café', properties: { url, search, title: 'Why?' }, context }],
    ['page', { ...at(2), name: 'Pricing', properties: null, context: null }],
    ['screen', { ...at(3), name: 'Cart', properties: [], context: { widget: 'checkout' } }],
    ['track', { ...at(4), event: 'clicked', context }],
    ['identify', { userId: 'ann', traits: { name: 'private-7' }, context }],
  ])
    await post(route, message).expect(200, accepted(1));

  const stored = await events();
  expect(stored.map(({ widget, eventType, viewContext }) => [widget, eventType, viewContext])).toEqual([
    ['page', 'viewed', '/café'],
    ['page', 'viewed', 'Pricing'],
    ['checkout', 'viewed', 'Cart'],
    ['app', 'clicked', '/café'],
  ]);
  expect(stored[0].metadata).toEqual({ url: 'https://shop.example/caf%C3%A9', title: 'Why?' });
  expect(stored[0].context).toEqual({
    utm_campaign: 'Spring',
    utm_source: 'mail',
    referrer: 'search.example',
  });
  expect(await tablesHolding(hub, 'private-')).toEqual([]);
});

test("a page's referrer may be among its properties", async () => {
  const { batch, events } = await createSource(hub);
  const properties = { referrer: 'https://search.example/find' };
  await batch([
    { type: 'page', userId: 'ann', properties, timestamp: '2026-01-01T00:00:01Z' },
    track({ properties, timestamp: '2026-01-01T00:00:02Z' }),
  ]).expect(200, accepted(2));
  expect((await events()).map(({ context }) => context)).toEqual([{ referrer: 'search.example' }, {}]);
});

test('both ids or an alias make a link, and a conflicting link costs no event', async () => {
  const { batch, post, events } = await createSource(hub);
  await batch(['a', 'b', 'c', 'd'].map((anonymousId) => track({ userId: null, anonymousId }))).expect(200);
  await post('identify', { userId: 42, anonymousId: 'a' }).expect(200, accepted(1));
  await post('alias', { userId: '42', previousId: 'b' }).expect(200, accepted(1));
  await batch(times(2, () => track({ userId: 42, anonymousId: 'c' }))).expect(200, accepted(2));
  const { body } = await batch([
    track({ userId: 'bob', anonymousId: 'a' }),
    { type: 'alias', messageId: 'again', userId: 'bob', previousId: 'a' },
  ]).expect(200);
  expect(body).toEqual({
    accepted: 1,
    refused: [{ id: 'again', code: 'conflict', error: 'previousId is already linked to another visitor.' }],
  });
  const idsOf = async (person) =>
    (await events(`&visitor_id=${person}`)).map(({ visitorId }) => visitorId).sort();
  expect(await idsOf('42')).toEqual(['42', '42', 'a', 'b', 'c']);
  expect(await idsOf('bob')).toEqual(['bob']);
});

test('a messageId is stored once in each hub, with either kind of key and concurrent senders', async () => {
  const batch = ['1', 'node-next-1', 'A', 'a', 'a', '✓'.repeat(300)].map((messageId) => track({ messageId }));
  for (const { post, key, client, stored } of [await createSource(hub), await createSource(hub)]) {
    await Promise.all(
      times(8, (n) => post('batch', { batch }, n % 2 ? key : client.key).expect(200, accepted(6))),
    );
    expect(await stored()).toBe(5);
  }
});

test("a wrong clock is corrected by sentAt, and a right clock's times are kept exactly", async () => {
  const { post, events } = await createSource(hub);
  const [day, hour] = ['2020-05-05T10:00:00.123Z', 3_600_000];
  const slowNow = new Date(Date.now() - hour).toISOString();
  for (const [event, fields] of Object.entries({
    clicked: { timestamp: '2020-05-05T12:00:00.123+02:00', sentAt: new Date(Date.now() - 900) },
    viewed: { timestamp: day, originalTimestamp: slowNow, sentAt: slowNow },
    submitted: { originalTimestamp: day, sentAt: slowNow },
    orderCompleted: { timestamp: day, sentAt: slowNow },
  }))
    await post('track', { event, ...fields }).expect(200, accepted(1));
  const shifts = (await events()).map(({ eventType, occurredAt }) => [
    eventType,
    Date.parse(occurredAt) - Date.parse(day),
  ]);
  expect(Object.fromEntries(shifts)).toEqual({
    clicked: 0,
    viewed: 0,
    submitted: expect.closeTo(hour, -4.7),
    'order-completed': expect.closeTo(hour, -4.7),
  });
});

test('a value that cannot be stored costs a message only if it would be stored', async () => {
  const { post, events } = await createSource(hub);
  const deep = `${'['.repeat(50)}${']'.repeat(50)}`;
  const big = '9007199254740993';
  const messages = [
    `"userId":${big},"context":{"traits":{"n":${big},"deep":${deep}},"locale":"\\u0000"}`,
    `"properties":{"n":${big}}`,
    `"properties":{"email":${big}}`,
    `"properties":{"deep":${deep}}`,
    '"userId":"\\u0000"',
  ].map((rest) => `{"type":"track","event":"Order Completed",${rest}}`);
  const reply = await post('batch', `{"batch":[${messages}]}`).expect(200);
  expect(codesOf(reply)).toEqual(times(4, () => 'validation_error'));
  expect(reply.body.refused.map(({ error }) => error.includes(big))).toEqual([true, false, false, false]);
  expect((await events()).map(({ visitorId }) => visitorId)).toEqual([big]);

  const many = `{"type":"identify","traits":[${times(2000, () => big)}]}`;
  const unchecked = await post('batch', `{"batch":[${many},${messages[1]}]}`).expect(200);
  expect(unchecked.body.refused).toMatchObject([{ error: expect.stringContaining('2000 or more') }]);
});

test('any message is either accepted or refused', async () => {
  const { batch } = await createSource(hub, { createWidgets: true });
  const text = fc.constantFrom('', '\0', '\ud800', 'a', '/%00%', 'x'.repeat(3000), '9999-12-31T23:59:59Z');
  const value = fc.oneof(text, fc.jsonValue({ maxDepth: 1 }));
  const some = (names, more = {}) =>
    fc.record(
      { ...Object.fromEntries(names.split(' ').map((name) => [name, value])), ...more },
      { requiredKeys: [] },
    );
  const page = some('path url referrer name');
  const context = some('widget locale', { page, campaign: some('name'), library: some('name version') });
  const message = fc
    .tuple(
      fc.constantFrom('track', 'page', 'screen', 'identify', 'alias', '\0'),
      fc.oneof(fc.constant('Clicked'), value),
      some('messageId userId anonymousId previousId name timestamp sentAt', { context, properties: page }),
    )
    .map(([type, event, rest]) => ({ type, event, ...rest }));
  await fc.assert(
    fc.asyncProperty(fc.array(fc.oneof(message, message, value), { minLength: 30 }), async (messages) => {
      const { body } = await batch(messages).expect(200);
      expect(body.accepted + body.refused.length).toBe(messages.length);
    }),
    { numRuns: 30 },
  );
});
