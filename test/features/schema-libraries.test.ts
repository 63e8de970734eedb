import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { Type } from '@sinclair/typebox';
import { toJsonSchema } from '@valibot/to-json-schema';
import * as v from 'valibot';
import { z as z4 } from 'zod';
import { z as z3 } from 'zod/v3';
import { zodToJsonSchema } from 'zod-to-json-schema';
import { runSchemaSuite } from '../conformance/schema-suite.js';
import { scratchFolder } from '../support/database.js';
import { useHub } from '../support/hub.js';
import { stockValidator } from '../support/stock-validator.js';

const hub = useHub();
let tenant;
beforeAll(async () => (tenant = await hub.tenant()));

const ORDER = {
  id: '019cade1-7a40-7c12-8d2e-5b0f6a3c9e12',
  buyer: 'ada@shop.test',
  at: '2026-02-28T10:00:00Z',
  page: 'https://shop.test/cart',
  code: 'AB-1',
  total: 19.99,
  plan: null,
  billing: { city: 'Oslo' },
  shipping: { city: 'Bern' },
  point: [1, 'north'],
  counts: { socks: 2 },
  payment: { kind: 'card', digits: 4 },
};
const MISTAKES = [
  { id: 'one' },
  { buyer: 'ada..@shop.test' },
  { at: 'today' },
  { code: 'ab-1' },
  { total: 0 },
  { plan: 'gold' },
  { shipping: { city: 7 } },
  { point: [1, 2] },
  { counts: { socks: 1.5 } },
  { payment: { kind: 'card' } },
];
const CODE = /^(?!XX)[A-Z]{2}\-\d$/; // eslint-disable-line no-useless-escape -- People write this escape.

function zodOrder(z) {
  const address = z.object({ city: z.string() });
  return z.object({
    id: z.string().uuid(),
    buyer: z.string().email(),
    at: z.string().datetime(),
    page: z.string().url(),
    code: z.string().regex(CODE),
    total: z.number().positive('Too low'),
    plan: z.enum(['free', 'paid']).nullable(),
    billing: address,
    shipping: address.describe('Where it goes'),
    point: z.tuple([z.number(), z.string()]),
    counts: z.record(z.string(), z.number().int()),
    payment: z.discriminatedUnion('kind', [
      z.object({ kind: z.literal('card'), digits: z.number() }),
      z.object({ kind: z.literal('cash') }),
    ]),
  });
}

function valibotOrder() {
  const address = v.object({ city: v.string() });
  return v.object({
    id: v.pipe(v.string(), v.uuid()),
    buyer: v.pipe(v.string(), v.email()),
    at: v.pipe(v.string(), v.isoTimestamp()),
    page: v.pipe(v.string(), v.url()),
    code: v.pipe(v.string(), v.regex(CODE)),
    total: v.pipe(v.number(), v.minValue(0.01)),
    plan: v.nullable(v.picklist(['free', 'paid'])),
    billing: address,
    shipping: v.lazy(() => address),
    point: v.strictTuple([v.number(), v.string()]),
    counts: v.record(v.string(), v.pipe(v.number(), v.integer())),
    payment: v.variant('kind', [
      v.object({ kind: v.literal('card'), digits: v.number() }),
      v.object({ kind: v.literal('cash') }),
    ]),
  });
}

const typeBoxOrder = (address, sameAddress) =>
  Type.Object({
    id: Type.String({ format: 'uuid' }),
    buyer: Type.String({ format: 'email' }),
    at: Type.String({ format: 'date-time' }),
    page: Type.String({ format: 'uri' }),
    code: Type.String({ pattern: CODE.source }),
    total: Type.Number({ exclusiveMinimum: 0 }),
    plan: Type.Union([Type.Literal('free'), Type.Literal('paid'), Type.Null()]),
    billing: address,
    shipping: sameAddress,
    point: Type.Tuple([Type.Number(), Type.String()]),
    counts: Type.Record(Type.String(), Type.Integer()),
    payment: Type.Union([
      Type.Intersect([Type.Object({ kind: Type.Literal('card') }), Type.Object({ digits: Type.Number() })], {
        unevaluatedProperties: false,
      }),
      Type.Object({ kind: Type.Literal('cash') }),
    ]),
  });

const Address = Type.Object({ city: Type.String() }, { $id: 'Address' });
const fromZod3 = (options?) => () => zodToJsonSchema(zodOrder(z3), options);
const fromZod4 = (options?) => () => z4.toJSONSchema(zodOrder(z4), options);
const fromValibot = (options?) => () => toJsonSchema(valibotOrder(), options);
const WRITERS = {
  'zod3-default': fromZod3(),
  'zod3-named': fromZod3('Order'),
  'zod3-messages': fromZod3({ errorMessages: true, markdownDescription: true, emailStrategy: 'pattern:zod' }),
  'zod3-2019': fromZod3({ target: 'jsonSchema2019-09' }),
  'zod3-openapi': fromZod3({ target: 'openApi3' }),
  'zod4-default': fromZod4(),
  'zod4-draft4': fromZod4({ target: 'draft-4', reused: 'ref' }),
  'zod4-draft7': fromZod4({ target: 'draft-7', reused: 'ref' }),
  'valibot-default': fromValibot(),
  'valibot-2020': fromValibot({ target: 'draft-2020-12' }),
  'typebox-default': () => typeBoxOrder(Address, Address),
  'typebox-ref': () => typeBoxOrder(Address, Type.Ref('Address')),
  'typebox-module': () =>
    Type.Module({ Address, Order: typeBoxOrder(Type.Ref('Address'), Type.Ref('Address')) }).Import('Order'),
};

const send = (eventType, metadata) =>
  tenant.client.post('/interaction-events', { widgetId: tenant.widgetId, eventType, metadata });

test.each(Object.keys(WRITERS))('what %s writes is stored as sent, enforced and masked', async (name) => {
  const metadataSchema = JSON.parse(JSON.stringify(WRITERS[name]()));
  await hub.admin.create('/event-types', { name, metadataSchema });
  const stored = await hub.anonymous.read(`/event-types/${name}`);
  expect(JSON.stringify(stored.metadataSchema)).toBe(JSON.stringify(metadataSchema));

  const { body } = await send(name, ORDER).expect(201);
  if (name !== 'zod3-messages') expect(body.metadata).toEqual({ ...ORDER, buyer: '***' });

  const { components } = await hub.anonymous.read('/openapi.json');
  const fitsContract = stockValidator().compile(
    Object.values(components.schemas).find((schema) => schema['x-metadata-of']?.eventType === name),
  );
  expect(fitsContract(ORDER)).toBe(true);
  for (const mistake of MISTAKES) {
    const refused = await send(name, { ...ORDER, ...mistake }).expect(422);
    expect(refused.body.error).toContain(`metadata.${Object.keys(mistake)[0]}`);
    expect([mistake, fitsContract({ ...ORDER, ...mistake })]).toEqual([mistake, false]);
  }
});

test('a bound may be the largest 64-bit integer, but a listed value must be exact', async () => {
  const register = (keyword) =>
    hub.admin.postRaw(
      '/event-types',
      `{"name": "big-${keyword}", "metadataSchema": {"properties": {"a": {"${keyword}": 9223372036854775807}}}}`,
    );
  await register('maximum').expect(201);
  await send('big-maximum', { a: 1e19 }).expect(422);
  expect((await register('const').expect(400)).body.error).toContain('a double would change');
});

test("the runner of the standard's suite tells right and wrong verdicts and refusals apart", async () => {
  const folder = scratchFolder();
  const group = (schema, data, valid) => ({
    description: '',
    schema,
    tests: [{ description: '', data, valid }],
  });
  const groups = [
    group(
      { $ref: '#/definitions/text', maxLength: 1, definitions: { text: { type: 'string' } } },
      'ab',
      true,
    ),
    group(false, 1, false),
    group({ type: 'string' }, 1, true),
    group({ type: 'string' }, 'a', false),
    group({ type: 'text' }, 1, false),
    group({ items: { $ref: '#' } }, [], true),
  ];
  mkdirSync(join(folder, 'draft6'));
  writeFileSync(join(folder, 'draft6', 'cases.json'), JSON.stringify(groups));
  const outcomes = (await runSchemaSuite(hub, folder)).map(({ outcome }) => outcome);
  expect(outcomes).toEqual(
    ['right', 'right', 'wrong', 'wrong', 'refused', 'recursive'].flatMap((one) => [one, one]),
  );
});
