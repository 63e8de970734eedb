import { randomUUID } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { listOperations } from '../../codegen/contract/operations.js';
import { allowsOrigin } from '../../server/runtime/access/origins.js';
import { readGeneratedContract } from '../../server/runtime/contract-files.js';
import { clientOf } from '../support/client.js';
import { startHub, useHub } from '../support/hub.js';
import { whileLocked } from '../support/lock.js';
import { times, until } from '../support/wait.js';
import { codesOf, createWebsite, event, ORIGIN, remark } from '../support/website.js';

const env = { IHF_TRUST_PROXY: '1' };
const hub = useHub({ env });
const website = (fields?) => createWebsite(hub, fields);

describe('a publishable key', () => {
  test('has its defaults, can be read again, and as ?key= opens one route and no other', async () => {
    const { key, path, send } = await website();
    expect(await hub.admin.read(path)).toMatchObject({
      key: expect.stringMatching(/^ihf_pk_/),
      rateLimitPerMinute: 600,
      eventsPerDay: 1_000_000,
      bytesPerDay: 2_000_000_000,
    });
    for (const { method, basePath, path: route, scopes } of listOperations(readGeneratedContract()).filter(
      ({ id }) => id !== 'collect',
    )) {
      const call = clientOf(hub.url, key)[method];
      if (scopes.length > 0)
        await call(`~${basePath}${route.replace(/\{\w+\}/g, randomUUID())}?key=${key}`).expect(401);
    }
    expect((await hub.anonymous.post(`/collect?key=${hub.admin.key}`, {}).expect(401)).body.hint).toContain(
      'Do not put any other key into a page',
    );
    await send({}).expect(200, { accepted: 0, refused: [] });
    await hub.admin.delete(path).expect(200);
    await send({}).set('Origin', ORIGIN).expect(401).expect('Access-Control-Allow-Origin', ORIGIN);
  });

  test('takes origins as people write them, and says what is wrong with others', async () => {
    const { path } = await website();
    const set = (...allowedOrigins) => hub.admin.patch(path, { allowedOrigins });
    expect(
      (
        await set(
          'HTTPS://Shop.Example:443/',
          'https://*.bücher.example',
          'http://[::1]:5173',
          'capacitor://localhost',
        )
      ).body.allowedOrigins,
    ).toEqual([ORIGIN, 'https://*.xn--bcher-kva.example', 'http://[::1]:5173', 'capacitor://localhost']);
    for (const origin of ['shop.example', 'https://shop.example/cart'])
      expect((await set(origin).expect(400)).body.suggestion).toBe(ORIGIN);
    for (const origin of [
      '*',
      'https://*',
      'https://*.com',
      'https://a.*.example',
      'https://u:p@shop.example',
      '',
    ])
      await set(origin).expect(400);
  });

  test('lets in its origins, and requests that have none', async () => {
    const { send, key, stored } = await website({ allowedOrigins: [ORIGIN, 'https://*.shop.example'] });
    const from = (origin) => send({ events: [event()] }).set('Origin', origin);
    for (const origin of [ORIGIN, 'https://a.b.shop.example'])
      await from(origin).expect(200).expect('Access-Control-Allow-Origin', origin);
    for (const origin of [
      'http://shop.example',
      'https://myshop.example',
      `${ORIGIN}.test`,
      `${ORIGIN}:8443`,
      'https://a.test/.shop.example',
      'null',
    ]) {
      const { body, headers } = await from(origin).expect(403);
      expect([body.code, headers['access-control-allow-origin']]).toEqual(['origin_not_allowed', undefined]);
    }
    await hub.anonymous.post(`/collect?key=${key}`, { events: [event()] }).expect(200);
    await hub.anonymous
      .options('/collect')
      .set('Origin', ORIGIN)
      .set('Access-Control-Request-Headers', 'content-type')
      .expect('Access-Control-Allow-Headers', 'content-type');
    expect(await stored()).toBe(3);
  });

  test('has wildcards that match subdomains alone', () => {
    const host = fc.string({
      unit: fc.constantFrom('a', '.', 'shop', 'example', '.shop.example', '-', ':1', '/', '@'),
      maxLength: 4,
    });
    const holds = fc.property(host, (text) => {
      if (allowsOrigin(['https://*.shop.example'], `https://${text}`))
        expect(new URL(`https://${text}`).host).toMatch(/.\.shop\.example$/);
    });
    fc.assert(holds, { numRuns: 2000 });
  });
});

test('one bad item costs no other', async () => {
  const [site, other] = [
    await website({ declared: { declaredEventTypes: ['ours'] } }),
    await website({
      declared: { declaredEventTypes: ['theirs'], declaredAnnotationCategories: ['their-kind'] },
    }),
  ];
  await hub.admin.create('/event-types', {
    name: 'paid',
    metadataSchema: { type: 'object', properties: { email: { type: 'string' } } },
  });
  const good = [
    event({ widget: site.widgetId.toUpperCase(), eventType: 'ours' }),
    event({ eventType: 'paid', metadata: { email: 'ada@shop.test' }, visitorId: 'v' }),
  ];
  const events = [
    event({ widget: 'nowhere' }),
    event({ widget: other.widgetId }),
    event({ eventType: 'theirs' }),
    event({ eventType: 'clickd' }),
    event({ eventType: 'paid', metadata: { email: 7 } }),
    event({ viewContext: 'a\0' }),
    event({ id: 'seven' }),
    null,
    ...good,
  ];
  const annotations = [
    remark({ body: '' }),
    remark({ category: 'their-kind' }),
    remark({ viewContext: '/cart', visitorId: 'v' }),
  ];
  const { body } = await site.send({ events, annotations }).expect(200);
  expect([body.accepted, body.refused.map(({ id }) => id)]).toEqual([
    3,
    [...events.slice(0, 8), ...annotations.slice(0, 2)].map((item) => item?.id ?? null),
  ]);
  expect(body.refused.map(({ code, error }) => `${code}: ${error}`)).toEqual([
    `unknown_widget: widget is "nowhere", which is not a widget of this key's hub.`,
    expect.stringMatching(/^unknown_widget/),
    expect.stringMatching(/^event_type_not_in_manifest/),
    'unregistered_event_type: eventType is not a registered event type; did you mean clicked?',
    'invalid_metadata: metadata.email must be a string.',
    expect.stringContaining('NUL'),
    'validation_error: id must be a UUID.',
    'validation_error: events[7] must be an object.',
    'validation_error: body must not be empty.',
    'unregistered_annotation_category: category is a category that belongs to another hub.',
  ]);
  expect(await site.client.read(`/interaction-events/${good[1].id}`)).toMatchObject({
    metadata: { email: '***' },
    schemaVersion: 1,
    visitorId: 'v',
  });
  expect((await site.client.read('/annotations?visitor_id=v')).data).toMatchObject([
    { id: annotations[2].id, viewContext: '/cart' },
  ]);
  expect([
    await site.stored(),
    await other.stored(),
    (await site.client.read('/events')).data.length,
  ]).toEqual([2, 0, 3]);
  await until(() =>
    hub.count(`event_type_usage WHERE publishable_key_id = '${site.id}' AND event_type = 'clickd'`),
  );
  await site.send({ events: [event({ metadata: { text: 'x'.repeat(65_536) } })] }).expect(413);
  await site.send('{"events": [').expect(400);
});

test('an item that is sent again is stored once, on any node and at any time', async () => {
  const [site, other] = [await website({ eventsPerDay: 100_000 }), await website()];
  const second = await startHub({ env: { ...env, DATABASE_URL: hub.databaseUrl } });
  const events = times(40, () => event({ visitorId: 'again' }));
  const annotations = [remark({ visitorId: 'again' })];
  try {
    const replies = await Promise.all(
      times(24, (n) =>
        site.send(
          { events: n % 3 ? [...events, events[0]] : [events[0], ...events.toReversed()] },
          n % 2 ? hub : second,
        ),
      ),
    );
    expect(new Set(replies.map(({ text }) => text))).toEqual(new Set(['{"accepted":41,"refused":[]}']));
  } finally {
    await second.stop();
  }
  await site
    .send({ annotations: [...annotations, ...annotations] })
    .expect(200, { accepted: 2, refused: [] });
  await site.client.create('/erasures', { hubId: site.hubId, visitorId: 'again' });
  // The same ids mean nothing in another hub.
  for (const { send, stored } of [site, other, other]) {
    await send({ events: events.map((one) => ({ ...one, id: one.id.toUpperCase() })), annotations }).expect(
      200,
      { accepted: 41, refused: [] },
    );
    expect([await stored(), await stored('annotations')]).toEqual([40, 1]);
  }
  expect([await site.stored('visitors'), (await site.client.read('/events')).data.length]).toEqual([0, 41]);
  const [{ used }] = await hub.sql(
    `SELECT counts[1] AS used FROM rate_counters WHERE subject = 'publishable-key:${site.id}'`,
  );
  expect(used).toBe(40);
});

test("sentAt corrects a wrong clock's times", async () => {
  const { send, client } = await website();
  const [early, now, absurd] = [
    event({ occurredAt: '1999-12-31T23:00:00.000123Z' }),
    event(),
    event({ occurredAt: '9999-01-01T00:00:00Z' }),
  ];
  expect(codesOf(await send({ sentAt: '2000-01-01T00:00:00Z', events: [early, now, absurd] }))).toEqual([
    'validation_error',
  ]);
  const [first, second] = await Promise.all(
    [early, now].map(({ id }) => client.read(`/interaction-events/${id}`)),
  );
  expect([
    Date.parse(first.createdAt) - Date.parse(first.occurredAt),
    first.occurredAt.slice(-4),
    second.occurredAt,
  ]).toEqual([3_600_000, '123Z', second.createdAt]);
});

describe('limits', () => {
  test('on requests and annotations go by address, and no row has an address', async () => {
    const { send, id } = await website({ rateLimitPerMinute: 3 });
    const from = (address, body) => send(body).set('X-Forwarded-For', address).set('Origin', ORIGIN);
    const annotations = times(12, () => remark());
    expect(codesOf(await from('192.0.2.1', { events: [event()], annotations }))).toEqual([
      'rate_limited',
      'rate_limited',
    ]);
    await from('192.0.2.1', { annotations: annotations.slice(0, 10) }).expect(200, {
      accepted: 10,
      refused: [],
    });
    await from('192.0.2.1', { annotations: annotations.slice(10) }).expect(429);
    const { headers } = await from('192.0.2.1', { events: [event()] })
      .expect(429)
      .expect('Access-Control-Allow-Origin', ORIGIN);
    expect([Number(headers['retry-after']) > 0, headers['access-control-expose-headers']]).toEqual([
      true,
      expect.stringContaining('Retry-After'),
    ]);
    await from('192.0.2.2', { annotations }).expect(200, { accepted: 12, refused: [] });
    const subjects = await hub.sql(
      `SELECT subject FROM rate_counters WHERE subject LIKE 'publishable-key:${id}:%'`,
    );
    expect(subjects).toEqual(times(4, () => ({ subject: expect.stringMatching(/:[0-9a-f]{4}$/) })));
  });

  test('on events go by the key, and leave annotations alone', async () => {
    const { send, stored } = await website({ eventsPerDay: 5 });
    expect(codesOf(await send({ events: times(7, () => event()) }))).toEqual([
      'quota_exceeded',
      'quota_exceeded',
    ]);
    expect((await send({ events: [event()] }).expect(429)).body.code).toBe('quota_exceeded');
    expect((await send({ events: [event()], annotations: [remark()] }).expect(200)).body.accepted).toBe(1);
    expect(await stored()).toBe(5);
  });

  test('keep what is noted of a key small, whatever is sent, and its table holds up nothing', async () => {
    const { send, id, path } = await website();
    const notes = `publishable_key_notes WHERE key_id = '${id}'`;
    await whileLocked(hub.databaseUrl, 'LOCK publishable_key_notes', () =>
      send({ events: [event()] }).expect(200),
    );
    await hub.sql(
      `INSERT INTO publishable_key_notes SELECT $1, 'unknown_widget', 'old-' || n, 1, now() FROM generate_series(1, 45) n`,
      [id],
    );
    await send({ events: times(500, (n) => event({ widget: `new-${n}` })) }).expect(200);
    await until(() => hub.count(`${notes} AND subject = 'new-0'`));
    expect([await hub.count(notes), (await hub.admin.read(path)).lastAcceptedAt]).toEqual([
      50,
      expect.any(String),
    ]);
  });
});

test('the script is under 6.5 kB, can be cached, and is outside the public limit', async () => {
  const { text, headers } = await hub.anonymous
    .get('/sdk/ihf.js')
    .buffer()
    .expect(200)
    .expect('Content-Type', /javascript/);
  expect(gzipSync(text).length).toBeLessThan(6500);
  expect([headers['cache-control'], headers['x-ratelimit-limit'], headers['set-cookie']]).toEqual([
    expect.stringContaining('max-age=600'),
    undefined,
    undefined,
  ]);
  await hub.anonymous.get('/sdk/ihf.js').set('If-None-Match', headers.etag).expect(304);
  await hub.anonymous.get('~/demo').expect(404);
});
