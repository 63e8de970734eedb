import { beforeAll, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { parse } from 'yaml';
import { startHub, useHub } from '../support/hub.js';
import { whileLocked } from '../support/lock.js';
import { anyMetadata, randomSchema, valuesFor } from '../support/random-schemas.js';
import { stockValidator } from '../support/stock-validator.js';
import { times, until } from '../support/wait.js';

const hub = useHub();
let tenant;
beforeAll(async () => (tenant = await hub.tenant()));

const COUPON = {
  type: 'object',
  properties: {
    percent: { type: 'integer', minimum: 1, maximum: 100 },
    code: { type: 'string', default: 'NONE' },
  },
  required: ['percent'],
  additionalProperties: false,
};
const withProperties = (properties) => ({ ...COUPON, properties: { ...COUPON.properties, ...properties } });

const eventOf = (eventType, metadata?) => ({ widgetId: tenant.widgetId, eventType, metadata });
const send = (eventType, metadata?, client = tenant.client) =>
  client.post('/interaction-events', eventOf(eventType, metadata));
const register = (name, more = {}) =>
  hub.admin.create('/event-types', { name, metadataSchema: COUPON, ...more });
const change = (name, changes) => hub.admin.patch(`/event-types/${name}`, changes);
const usageOf = (query, isComplete) =>
  until(async () => {
    const { data } = await hub.admin.read(`/event-type-usage?per_page=200&${query}`);
    return data.length > 0 && isComplete(data) && data;
  });

test('an enforced schema refuses a bad event with its paths, and coerces and defaults nothing', async () => {
  expect(await register('coupon-applied')).toMatchObject({
    metadataSchema: COUPON,
    metadataCheck: 'enforce',
    metadataSchemaVersion: 1,
  });
  expect((await send('coupon-applied', { percent: '5', total: 3 }).expect(422)).body).toMatchObject({
    code: 'invalid_metadata',
    details: {
      fields: {
        'metadata.percent': ['must be an integer'],
        'metadata.total': ['is not a field of this event type'],
      },
    },
  });
  expect((await send('coupon-applied').expect(422)).body.error).toBe('metadata.percent is required.');
  const events = [eventOf('clicked', { any: 1 }), eventOf('coupon-applied', { percent: 0 })];
  expect(
    (await tenant.client.post('/interaction-events/batch', { events }).expect(422)).body.details,
  ).toEqual({
    fields: { 'events[1].metadata.percent': ['must be at least 1'] },
    items: [{ index: 1, code: 'invalid_metadata', error: 'events[1].metadata.percent must be at least 1.' }],
  });
  expect(await hub.count('interaction_events')).toBe(0);

  const { body } = await send('coupon-applied', { percent: 5 }).expect(201);
  expect([body.metadata, body.schemaVersion]).toEqual([{ percent: 5 }, 1]);
  expect(await tenant.client.read(`/interaction-events/${body.id}`)).toEqual(body);
  expect((await send('clicked', { percent: '5' }).expect(201)).body.schemaVersion).toBeNull();
});

test('a schema that cannot be used is a 400 with its pointer, and registers nothing', async () => {
  const metadataSchema = withProperties({ next: { $ref: '#' } });
  expect(
    (await hub.admin.post('/event-types', { name: 'looped', metadataSchema }).expect(400)).body.error,
  ).toBe(
    'metadataSchema at #/properties/next/$ref is recursive, which the SDKs cannot type; write out the levels that events need, and allow any value below them.',
  );
  await hub.anonymous.get('/event-types/looped').expect(404);
  await hub.admin.post('/widget-types', { name: 'typed', metadataSchema: COUPON }).expect(400);
});

test('a first schema is rolled out in report mode', async () => {
  await hub.admin.create('/event-types', { name: 'rolled-out' });
  await send('rolled-out', { percent: 'five' }).expect(201);
  expect((await change('rolled-out', { metadataSchema: COUPON }).expect(409)).body.code).toBe(
    'breaking_schema_change',
  );
  await change('rolled-out', { metadataSchema: COUPON, metadataCheck: 'report' }).expect(200);
  expect((await send('rolled-out', { percent: 'five' }).expect(201)).body).toMatchObject({
    metadata: { percent: 'five' },
    schemaVersion: null,
  });
  expect((await send('rolled-out', { percent: 5 }).expect(201)).body.schemaVersion).toBe(1);
  expect(await usageOf('event_type=rolled-out', ([{ accepted }]) => accepted === 3)).toMatchObject([
    {
      apiConsumerId: tenant.client.consumerId,
      violations: 1,
      lastProblem: { code: 'invalid_metadata', field: 'metadata.percent' },
    },
  ]);
  expect(
    (await change('rolled-out', { metadataCheck: 'enforce' }).expect(200)).body.metadataSchemaVersion,
  ).toBe(1);
  await send('rolled-out', { percent: 'five' }).expect(422);
});

test('each change is a version, and a breaking one needs force', async () => {
  await register('versioned');
  const versionAfter = async (changes) => {
    const { body } = await change('versioned', changes).expect(200);
    expect(await hub.anonymous.read('/event-types/versioned')).toEqual(body);
    return [body.metadataSchemaVersion, body.metadataCompatibleSince];
  };
  const { properties, ...rest } = COUPON;
  expect(await versionAfter({ description: 'Same', metadataSchema: { properties, ...rest } })).toEqual([
    1, 1,
  ]);
  expect(await versionAfter({ metadataSchema: withProperties({ note: { type: 'string' } }) })).toEqual([
    2, 1,
  ]);

  const renamed = { ...COUPON, properties: { total: { type: 'integer' } }, required: ['total'] };
  const { body } = await change('versioned', { description: 'Lost', metadataSchema: renamed }).expect(409);
  expect(body.details.fields.metadataSchema).toEqual([
    'metadata.percent: field removed',
    'metadata.code: field removed',
    'metadata.note: field removed',
    'metadata.total: required field added',
  ]);
  expect(await hub.anonymous.read('/event-types/versioned')).toMatchObject({
    description: 'Same',
    metadataSchemaVersion: 2,
  });
  expect(await versionAfter({ metadataSchema: renamed, force: true })).toEqual([3, 3]);
  await change('versioned', { metadataSchema: null }).expect(409);
  expect(await versionAfter({ metadataSchema: null, force: true })).toEqual([null, null]);
  expect(await versionAfter({ metadataSchema: COUPON })).toEqual([4, 4]);

  const { data } = await hub.anonymous.read('/event-types/versioned/schemas');
  expect(data.map(({ version, isCompatible }) => [version, isCompatible])).toEqual([
    [4, false],
    [3, false],
    [2, true],
    [1, false],
  ]);
  expect(data[1].metadataSchema).toEqual(renamed);
  expect(await hub.anonymous.read('/event-types/versioned/schemas/3')).toEqual(data[1]);
  for (const path of ['nowhere/schemas', 'versioned/schemas/5'])
    await hub.anonymous.get(`/event-types/${path}`).expect(404);
});

test('a schema that comes by SQL holds on every node, and a broken one harms its own type alone', async () => {
  const other = await startHub({ env: { DATABASE_URL: hub.databaseUrl } });
  const set = (schema) =>
    hub.sql(`UPDATE event_type_registry SET metadata_schema = $1 WHERE name = 'by-sql'`, [schema]);
  try {
    await hub.sql(`INSERT INTO event_type_registry (name, metadata_schema) VALUES ('by-sql', $1)`, [COUPON]);
    await send('by-sql', {}, other.admin).expect(422);
    await set({ type: 'object' });
    expect((await send('by-sql', {}, other.admin).expect(201)).body.schemaVersion).toBe(2);

    await set({ type: 'object', properties: { a: { pattern: '(' } } });
    await hub.sql(`UPDATE event_type_registry SET metadata_check = 'report' WHERE name = 'by-sql'`);
    expect((await send('by-sql', {}).expect(422)).body.error).toContain('#/properties/a/pattern is not');
    await send('coupon-applied', { percent: 5 }).expect(201);
    for (const { path } of (await hub.anonymous.read('/sdk/index.json')).files)
      await hub.anonymous.bytes(path);
    await expect(set(`${'{"not":'.repeat(500)}{}${'}'.repeat(500)}`)).rejects.toThrow('is_a_small_object');
    await change('by-sql', { metadataSchema: COUPON }).expect(200);
  } finally {
    await other.stop();
  }
});

test('a stock validator that is given the served contract takes the same events as the hub', async () => {
  const cases = randomSchema.chain((schema) =>
    fc.tuple(
      fc.constant(schema),
      fc.array(fc.oneof(valuesFor(schema), anyMetadata), { minLength: 12, maxLength: 12 }),
    ),
  );
  const events = [];
  for (const [index, [metadataSchema, values]] of fc.sample(cases, 40).entries()) {
    await register(`random-${index}`, { metadataSchema, metadataCheck: index % 10 ? 'enforce' : 'report' });
    events.push(...[...values, undefined].map((metadata) => eventOf(`random-${index}`, metadata)));
  }
  const contract = await hub.anonymous.read('/openapi.json');
  const fits = stockValidator()
    .addSchema(contract, 'hub')
    .getSchema('hub#/components/schemas/NewInteractionEvent');
  const { body } = await tenant.client.post('/interaction-events/batch', { events }).expect(422);
  const refused = body.details.items.map(({ index }) => index);
  expect(refused).toEqual(
    [...JSON.parse(JSON.stringify(events)).entries()].flatMap(([index, event]) => (fits(event) ? [] : index)),
  );
  expect(Math.min(refused.length, events.length - refused.length)).toBeGreaterThan(100);
  expect(parse(await hub.anonymous.text('/openapi.yaml'))).toEqual(contract);

  const alone = stockValidator().compile(await hub.anonymous.read('/schemas/CouponAppliedMetadata.json'));
  expect([alone({ percent: 5 }), alone({})]).toEqual([true, false]);
  expect(contract.components.schemas.InteractionEvent.properties.metadata.additionalProperties).toBe(true);
});

describe('usage', () => {
  test('counts by SDK what was stored and what was refused, and a repeat once', async () => {
    await register('counted');
    const from = (sdk, metadata) => send('counted', metadata).set('X-IHF-SDK', sdk);
    for (let round = 0; round < 2; round++)
      await from('shop/1.2.0', { percent: 5 }).set('Idempotency-Key', 'once').expect(201);
    await from('shop/1.2.0', { percent: 5, 'ada@shop.test': 1 }).expect(422);
    await from('<not a name>', { percent: 5 }).expect(201);
    const data = await usageOf('event_type=counted', ({ length }) => length === 2);
    expect(data.toSorted((a, b) => a.violations - b.violations)).toMatchObject([
      { sdk: null, accepted: 1, violations: 0, lastProblem: null },
      { sdk: 'shop/1.2.0', accepted: 1, violations: 1, lastProblem: { field: 'metadata.*' } },
    ]);
    await tenant.client.get('/event-type-usage').expect(403);
    await hub.sql(`UPDATE event_type_days SET day = day - 31 WHERE event_type = 'counted'`);
    expect((await hub.admin.read('/event-type-usage?event_type=counted')).data).toEqual([]);
  });

  test('has the names that were tried, up to a bound that costs no one else anything', async () => {
    const [noisy, quiet] = [await hub.consumer(), await hub.consumer()];
    const tried = (client) => `is_registered=false&api_consumer_id=${client.consumerId}`;
    for (let round = 0; round < 2; round++) {
      await noisy
        .post('/interaction-events/batch', { events: times(500, (n) => eventOf(`made-up-${round}-${n}`)) })
        .expect(422);
      await send('Coupon Applied', {}, quiet).expect(422);
      await usageOf(tried(quiet), ([{ violations }]) => violations === round + 1);
    }
    expect(await usageOf(tried(noisy), Boolean)).toHaveLength(100);
    expect(await usageOf(tried(quiet), Boolean)).toMatchObject([
      {
        eventType: 'Coupon Applied',
        accepted: 0,
        lastProblem: { code: 'unregistered_event_type', field: 'eventType' },
      },
    ]);
    for (let n = 0; n < 30; n++) await send('clicked', {}, quiet).set('X-IHF-SDK', `sdk/${n}`).expect(201);
    const all = (data) => data.reduce((sum, { accepted }) => sum + accepted, 0) === 30;
    expect(
      (await usageOf(`event_type=clicked&api_consumer_id=${quiet.consumerId}`, all)).length,
    ).toBeLessThan(22);
  });

  test('holds up no event while its table is stalled, and loses no count', async () => {
    await register('stalled');
    await whileLocked(hub.databaseUrl, 'LOCK event_type_days', async () => {
      await send('stalled', { percent: 5 }).expect(201);
      await until(() => hub.count(`pg_locks WHERE NOT granted AND relation = 'event_type_days'::regclass`));
      await send('stalled', { percent: 5 }).expect(201);
    });
    expect(await usageOf('event_type=stalled', ([{ accepted }]) => accepted >= 2)).toMatchObject([
      { accepted: 2 },
    ]);
  });
});

test.each([
  ['2026-01-01T00:00:00.1234567Z', '2026-01-01T00:00:00.123456Z'],
  ['2026-01-01T01:59:59.999999999+02:00', '2025-12-31T23:59:59.999999Z'],
])('the time %s is kept to the microsecond', async (occurredAt, kept) => {
  const { id } = await tenant.client.create('/interaction-events', { ...tenant.event, occurredAt });
  expect((await tenant.client.read(`/interaction-events/${id}`)).occurredAt).toBe(kept);
  await tenant.client.get(`/interaction-events?since=${encodeURIComponent(occurredAt)}`).expect(200);
});

test("a widget's slug is unique in its hub, fixed once set, and gives the same id everywhere", async () => {
  const { id: hubId } = await hub.admin.create('/hubs', { slug: 'shop', name: 'Shop' });
  const widget = (slug, more = {}) => ({ hubId, slug, name: 'W', widgetType: 'button', ...more });
  const { id } = await hub.admin.create('/widgets', widget('pay-now'));
  // Python's uuid5 gives the same. It must never change.
  expect(id).toBe('1b0745f1-755b-5c2d-8c10-afb863ecdb72');
  for (const slug of ['pay-now', 'pay_now']) await hub.admin.post('/widgets', widget(slug)).expect(409);
  expect((await hub.admin.post('/widgets', widget('Pay Later')).expect(400)).body.suggestion).toBe(
    'pay-later',
  );
  await hub.admin.create('/widgets', widget('pay-now', { hubId: tenant.hubId }));
  expect((await hub.admin.read(`/widgets?slug=pay-now&hub_id=${hubId}`)).data).toMatchObject([{ id }]);

  const path = `/widgets/${tenant.widgetId}`;
  await tenant.client.patch(path, { slug: 'paynow' }).expect(409);
  for (let round = 0; round < 2; round++)
    expect((await tenant.client.patch(path, { slug: 'secret-plan' }).expect(200)).body.id).toBe(
      tenant.widgetId,
    );
  for (const slug of ['other', null]) await tenant.client.patch(path, { slug }).expect(409);
  await expect(hub.sql(`UPDATE widgets SET slug = 'other' WHERE id = $1`, [id])).rejects.toThrow('is fixed');
  for (const document of ['/openapi.json', '/sdk/ihf-client.ts', '/sdk/ihf-client.py', '/sdk'])
    expect(await hub.anonymous.text(document)).not.toMatch(/secret.?plan/i);
});
