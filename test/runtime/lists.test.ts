import { beforeAll, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { useHub } from '../support/hub.js';

const hub = useHub();
let client, tenant, oldestFirst;

/** Seven rows share each millisecond. */
const addEvents = ({ hubId, widgetId }, count) =>
  hub.sql(
    `INSERT INTO interaction_events (id, hub_id, widget_id, event_type, created_at)
     SELECT gen_random_uuid(), $1, $2, (ARRAY['clicked', 'viewed'])[n % 2 + 1], '2026-01-01T00:00:00Z'::timestamptz + n / 7 * interval '1 ms'
     FROM generate_series(0, $3 - 1) n`,
    [hubId, widgetId, count],
  );
const idsOf = ({ data }) => data.map(({ id }) => id);

beforeAll(async () => {
  tenant = await hub.tenant();
  client = tenant.client;
  await addEvents(tenant, 230);
  oldestFirst = idsOf({ data: await hub.sql('SELECT id FROM interaction_events ORDER BY created_at, id') });
});

test('a list is the newest 50, with its place in the whole', async () => {
  const { body, headers, links } = await client.get('/interaction-events').expect(200);
  expect(idsOf(body)).toEqual(oldestFirst.toReversed().slice(0, 50));
  expect(body.meta).toEqual({
    page: 1,
    per_page: 50,
    total: 230,
    next_cursor: expect.any(String),
    request_id: headers['x-request-id'],
    timestamp: expect.any(String),
    total_pages: 5,
    has_next: true,
    has_prev: false,
  });
  expect(links).toEqual({
    next: `/api/v2/interaction-events?cursor=${body.meta.next_cursor}`,
    first: '/api/v2/interaction-events?page=1',
    last: '/api/v2/interaction-events?page=5',
  });
});

test('following Link gives every row once, by cursor or by page, in either order', async () => {
  const walk = fc.asyncProperty(
    fc.integer({ min: 9, max: 240 }),
    fc.constantFrom('asc', 'desc'),
    fc.boolean(),
    async (size, order, byPage) => {
      const seen = [];
      let next = `/api/v2/interaction-events?per_page=${size}&sort=created_at:${order}${byPage ? '&page=1' : ''}`;
      for (let page = 1; next; page++) {
        const { body, links } = await client.get(`~${next}`).expect(200);
        expect(body.meta).toMatchObject({ page, total: 230, per_page: Math.min(size, 200) });
        seen.push(...idsOf(body));
        next = links.next;
      }
      expect(seen).toEqual(order === 'asc' ? oldestFirst : oldestFirst.toReversed());
    },
  );
  await fc.assert(walk, { numRuns: 12 });
});

test('a cursor keeps its place while rows are added', async () => {
  const busy = await hub.tenant();
  await addEvents(busy, 20);
  const before = idsOf(await busy.client.read('/interaction-events'));
  const { meta } = await busy.client.read('/interaction-events?limit=10');
  await busy.client.create('/interaction-events', busy.event);
  expect(idsOf(await busy.client.read(`/interaction-events?limit=10&cursor=${meta.next_cursor}`))).toEqual(
    before.slice(10),
  );
});

test('a page past the end is empty, and still counts', async () => {
  expect(await client.read('/interaction-events?page=99')).toMatchObject({
    data: [],
    meta: { total: 230, next_cursor: null },
  });
});

test.each([
  ['event_type=viewed', 115],
  ['since=2026-01-01T00:00:00.001Z&until=2026-01-01T00:00:00.003Z', 14],
  ['since=2026-01-01T02:00:00.032+02:00', 6],
  ['since=2026-01-01T02:00:00.032%2B02:00&event_type=clicked', 3],
  ['until=2025-12-31T19:00:00.000001-05:00', 7],
])('%s matches %d', async (query, total) => {
  const { data, meta } = await client.read(`/interaction-events?per_page=200&${query}`);
  expect([data.length, meta.total]).toEqual([total, total]);
});

test.each([
  'fields=id,eventType',
  'fields=id%2CeventType',
  'fields=id&fields=eventType',
  'fields=id,+eventType',
])('%s gives those two', async (query) => {
  const { data } = await client.read(`/interaction-events?${query}`);
  expect(Object.keys(data[0])).toEqual(['id', 'eventType']);
});

test('a cursor works with fields that leave out the id', async () => {
  const { data, meta } = await client.read('/interaction-events?fields=widgetId&per_page=200');
  expect(data[0]).toEqual({ widgetId: tenant.widgetId });
  expect((await client.read(`/interaction-events?cursor=${meta.next_cursor}`)).data).toHaveLength(30);
});

test('a cursor is refused with a page or another order', async () => {
  const { next_cursor: cursor } = (await client.read('/interaction-events')).meta;
  await client.get(`/interaction-events?cursor=${cursor}&page=2`).expect(400);
  await client.get(`/interaction-events?cursor=${cursor}&sort=created_at:asc`).expect(400);
});

test('the total is exact up to 10,000, and a flagged estimate beyond', async () => {
  const large = await hub.tenant();
  await addEvents(large, 10_000);
  const exact = (await large.client.read('/interaction-events')).meta;
  expect([exact.total, exact.total_estimated]).toEqual([10_000, undefined]);

  await addEvents(large, 5000);
  await hub.sql('ANALYZE interaction_events');
  const { meta } = await large.client.read('/interaction-events');
  expect(meta.total_estimated).toBe(true);
  expect(Math.abs(meta.total - 15_000)).toBeLessThan(1500);

  // The estimate is kept for a while, but for that list alone.
  const small = await hub.tenant();
  await addEvents(small, 60);
  const { total, total_estimated } = (await small.client.read('/interaction-events')).meta;
  expect([total, total_estimated]).toEqual([60, undefined]);
});

test('a page says where it stands, and its links lead to its neighbours', async () => {
  const own = await hub.tenant();
  const follow = (link) => own.client.read(`~${link}`);
  const empty = await own.client.read('/interaction-events');
  expect(empty).toMatchObject({
    meta: { total_pages: 0, has_next: false, has_prev: false },
    links: { next: null, prev: null },
  });
  expect(Math.abs(Date.parse(empty.meta.timestamp) - Date.now())).toBeLessThan(60_000);

  await addEvents(own, 10);
  const first = await own.client.read('/interaction-events?per_page=2&event_type=clicked&sort=createdAt:asc');
  const [second, last] = [await follow(first.links.next), await follow(first.links.last)];
  expect(
    [first, second, last].map(({ data, meta }) => [
      data.length,
      meta.total_pages,
      meta.has_prev,
      meta.has_next,
    ]),
  ).toEqual([
    [2, 3, false, true],
    [2, 3, true, true],
    [1, 3, true, false],
  ]);
  const unsorted = await follow(first.links.next.replace(/&sort=[^&]*/, ''));
  for (const link of [second.links.prev, unsorted.links.prev, last.links.first, first.links.self])
    expect((await follow(link)).data).toEqual(first.data);
  const all = await own.client.read('/interaction-events?sort=created_at:asc&event_type=clicked');
  expect([first, second, last].flatMap(({ data }) => data)).toEqual(all.data);

  const feed = await own.client.read('/events?per_page=6');
  expect([feed.meta.has_next, (await follow(feed.links.next)).meta.has_next]).toEqual([true, false]);
});

test('fields takes both spellings, in a list and in a show', async () => {
  const { client, event } = await hub.tenant();
  const { id, createdAt, eventType } = await client.create('/interaction-events', event);
  expect((await client.read('/interaction-events?fields=created_at,eventType')).data).toEqual([
    { createdAt, eventType },
  ]);
  expect(await client.read(`/interaction-events/${id}?fields=createdAt,event_type`)).toEqual({
    createdAt,
    eventType,
  });
  expect(await client.read('/event-types/clicked?fields=name')).toEqual({ name: 'clicked' });
  await client.get(`/interaction-events/${id}?fields=nothing`).expect(400);
});

test('a total that comes from the sums is that of the rows, before and after they are folded', async () => {
  const own = await hub.tenant();
  const { id: widgetId } = await hub.admin.create('/widgets', {
    hubId: own.hubId,
    name: 'Other',
    widgetType: 'form',
  });
  for (const round of [1, 2]) {
    await addEvents(own, 7);
    await addEvents({ ...own, widgetId }, 3);
    await own.client.create('/interaction-events', {
      widgetId,
      eventType: 'viewed',
      occurredAt: '2020-01-01T00:00:00Z',
    });
    const totals = [
      '',
      `hub_id=${own.hubId}`,
      `widget_id=${widgetId}`,
      'event_type=clicked',
      `widget_id=${widgetId}&event_type=clicked`,
    ].map(
      async (filter) =>
        (await own.client.read(`/interaction-events?per_page=1&${filter}`)).meta.total / round,
    );
    expect(await Promise.all(totals)).toEqual([11, 11, 4, 6, 2]);
    await hub.sql('SELECT fold_event_counts(5000)');
  }
});
