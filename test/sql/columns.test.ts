import { beforeAll, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { canonicalJson } from '../../codegen/metadata/json-schema.js';
import { rulesOf } from '../../codegen/metadata/rules.js';
import { mask } from '../../codegen/metadata/sensitive.js';
import { sqlViews } from '../../codegen/sql/views.js';
import { anyMetadata, randomSchema, valuesFor } from '../support/random-schemas.js';
import { typed, viewsDatabase } from './support.js';

let db;
beforeAll(async () => (db = await viewsDatabase()));

const string = { type: 'string' };
const UUID = '0190a1b2-c3d4-7e5f-8a9b-0c1d2e3f4a5b';
const namesOf = async (view) => (await db.fields(view)).map(({ name }) => name);

/** Returns what a column of one field shows for each value. The values are JSON text. */
async function readBack(type, schema, values, expression = 'v::text') {
  await db.store(type, `[${values.map((value) => `{"v": ${value}}`).join()}]`);
  await db.install([typed(type, { v: schema })]);
  const rows = await db.sql(`SELECT ${expression} AS v FROM analytics.${type} ORDER BY occurred_at`);
  return rows.map(({ v }) => v);
}

test.each([
  ['text', string, { '"a\\\\b"': 'a\\b', '""': '' }, ['1', 'true']],
  [
    'bigint',
    { type: ['integer', 'null'] },
    { '10.0': '10', '1e3': '1000', '-9223372036854775808': '-9223372036854775808' },
    ['1.5', '1e308', '-1e308', '9223372036854775808', '"10"', 'true'],
  ],
  ['numeric', { type: 'number' }, { '0.1': '0.1', '1e308': `1${'0'.repeat(308)}` }, ['"1"', '"NaN"']],
  ['boolean', { type: 'boolean' }, { false: 'false' }, ['"true"', '1']],
  [
    'uuid',
    { ...string, format: 'uuid' },
    { [`"${UUID.toUpperCase()}"`]: UUID, [`"urn:uuid:${UUID}"`]: UUID },
    ['"abc"', `"${UUID}\\n"`, `"${UUID.replace('a', 'g')}"`, `["${UUID}"]`],
  ],
  [
    'date',
    { anyOf: [{ ...string, format: 'date' }, { type: 'null' }] },
    { '"2024-02-29"': '2024-02-29', '"2000-02-29"': '2000-02-29' },
    ['"2026-02-30"', '"1900-02-29"', '"0000-01-01"', '"today"', '"٢٠٢٦-٠١-٠١"', '20260101'],
  ],
  ['jsonb', { type: ['string', 'integer'] }, { '"a"': '"a"', 1: '1' }, ['true']],
])('a %s column shows what fits, and NULL for the rest', async (type, schema, fitting, others) => {
  const unfit = [...others, 'null', '[]', '{}'];
  expect(await readBack(`of_${type}`, schema, [...Object.keys(fitting), ...unfit])).toEqual([
    ...Object.values(fitting),
    ...unfit.map(() => null),
  ]);
  expect(await db.fields(`of_${type}`)).toMatchObject([{ name: 'v', type }]);
});

test('a time reads back as the same moment, and an impossible one as NULL', async () => {
  const two = (max) => fc.nat(max).map((number) => String(number).padStart(2, '0'));
  const zone = fc
    .tuple(fc.constantFrom('+', '-'), two(24), two(60))
    .map(([sign, h, m]) => `${sign}${h}:${m}`);
  const fraction = fc.constantFrom('', '.5', '.123', `.25${'0'.repeat(300)}`);
  const times = fc
    .sample(
      fc.tuple(
        fc.constantFrom('0001', '1900', '2000', '2024', '2026', '9999'),
        ...[two(13), two(32), two(24), two(59), two(59), fraction],
        fc.oneof(zone, fc.constantFrom('Z', '')),
      ),
      2000,
    )
    .map(([y, m, d, h, min, s, part, offset]) => `${y}-${m}-${d}T${h}:${min}:${s}${part}${offset}`)
    // The hub's check takes such an hour for a leap second's.
    .filter((time) => !/T24:.*\+/.test(time));
  const schema = { ...string, format: 'date-time' };
  const rules = rulesOf(typed('times', { v: schema }).metadataSchema);
  const cases = [
    ...times.map((v) => [v, rules.check({ v }).violations.length === 0 ? Date.parse(v) : null]),
    ['2016-12-31t23:59:60.5z', Date.parse('2017-01-01T00:00:00.5Z')],
    ['2026-01-01 00:00:00-0030', Date.parse('2026-01-01T00:30:00Z')],
    ['2026-01-01T00:00:00+23', Date.parse('2025-12-31T01:00:00Z')],
    ['infinity', null],
  ];
  const values = cases.map(([text]) => JSON.stringify(text));
  const read = await readBack('times', schema, values, '(extract(epoch FROM v) * 1000)::float8');
  expect(cases.map(([text], index) => [text, read[index]])).toEqual(cases);
  expect(read.filter(Boolean).length).toBeGreaterThan(800);
});

test('for random schemas and metadata, no view fails, and valid values read back equal', async () => {
  const anyJson = fc.dictionary(fc.constantFrom('a', 'b', '$ref'), fc.jsonValue({ maxDepth: 2 }));
  const cases = fc
    .sample(
      randomSchema.chain((schema) =>
        fc.tuple(
          fc.constant(schema),
          fc.array(fc.oneof({ arbitrary: valuesFor(schema), weight: 4 }, anyMetadata, anyJson), {
            minLength: 50,
            maxLength: 50,
          }),
        ),
      ),
      80,
    )
    .map(([metadataSchema, events], index) => ({ name: `random${index}`, metadataSchema, events }));
  await db.install(cases);
  const mismatches = [];
  let compared = 0;
  for (const { name, metadataSchema, events } of cases) {
    await db.store(name, events);
    const rows = await db.sql(`SELECT to_jsonb(v) AS row FROM analytics.${name} v ORDER BY occurred_at`);
    expect(rows).toHaveLength(events.length);
    const rules = rulesOf(metadataSchema);
    const stored = JSON.parse(JSON.stringify(events)).map((event) => ({
      event,
      isValid: rules.check(event).violations.length === 0,
      masked: mask(rules.location(), event).masked,
    }));
    for (const { name: column, comment } of await db.fields(name)) {
      const path = comment.match(/"[^"]*"/g).map((key) => JSON.parse(key));
      const valueIn = (metadata) =>
        path.reduce((part, key) => (Object.hasOwn(Object(part), key) ? part[key] : null), metadata);
      for (const [index, { event, isValid, masked }] of stored.entries()) {
        const shown = rows[index].row[column];
        if (!isValid && shown === null) continue;
        if (canonicalJson(shown) !== canonicalJson(valueIn(masked)))
          mismatches.push({ metadataSchema, event, column, shown });
        if (isValid && shown !== null) compared++;
      }
    }
  }
  expect(mismatches).toEqual([]);
  expect(compared).toBeGreaterThan(500);
});

test('no view shows a sensitive value, even of an event that was stored unmasked', async () => {
  const secret = { ...string, 'x-sensitive': true };
  const object = (properties) => ({ type: 'object', properties });
  await db.store('signed-up', [
    {
      plan: 'pro',
      email: 'SECRET',
      user: { city: 'Oslo', tax: 'SECRET' },
      list: [{ tax: 'SECRET' }],
      phone: 'SECRET',
    },
  ]);
  await db.store('broken', [{ a: 'SECRET' }]);
  await db.store('plain', [{ a: 1 }]);
  const types = [
    typed('signed-up', {
      plan: string,
      email: string,
      user: object({ city: string, tax: secret }),
      list: { type: 'array', items: object({ tax: secret }) },
      phone: { type: 'integer' },
    }),
    typed('broken', { a: { type: 'nonsense' } }),
  ];
  expect(sqlViews(types, 'analytics').warnings).toEqual([expect.stringContaining('broken has no fields')]);
  await db.install(types);
  expect(await namesOf('signed_up')).toEqual(['plan', 'phone', 'user__city']);
  expect(await db.sql('SELECT plan, user__city FROM analytics.signed_up')).toEqual([
    { plan: 'pro', user__city: 'Oslo' },
  ]);
  for (const view of await db.views())
    expect(await db.sql(`SELECT id FROM analytics.${view} v WHERE v::text LIKE '%SECRET%'`)).toEqual([]);
  expect(await db.sql(`SELECT metadata FROM analytics.events WHERE event_type = 'plain'`)).toEqual([
    { metadata: { a: 1 } },
  ]);
});

test('awkward names get a column each, and keep it when others are added', async () => {
  const long = 'é'.repeat(40);
  const first = ['select', 'couponCode', 'id', 'Person', '3ds', '', '名前', `${long}1`, `${long}2`, "a'\\$$"];
  const all = ['coupon_code', 'COUPON-CODE', 'id_', '?', ...first];
  const typeOf = (names) => typed('order', Object.fromEntries(names.map((name) => [name, string])));
  const others = ['events', 'annotations', 'hubs', `${'a'.repeat(63)}1`, `${'a'.repeat(63)}2`];
  await db.store('order', [Object.fromEntries(all.map((name) => [name, name]))]);
  const read = async () => {
    const [row] = await db.sql('SELECT * FROM analytics.order');
    return Object.fromEntries((await namesOf('order')).map((name) => [name, row[name]]));
  };

  await db.install([typeOf(first)]);
  const before = await read();
  expect(before).toMatchObject({
    select: 'select',
    coupon_code: 'couponCode',
    id_: 'id',
    person_: 'Person',
    名前: '名前',
  });
  await db.install([typeOf(all), ...others.map((name) => typed(name, {}))]);
  const after = await read();
  expect(after).toMatchObject(before);
  expect(Object.values(after)).toEqual(all);
  expect(await db.views()).toEqual([
    expect.stringMatching(/^a{53}_\w{8}_$/),
    expect.stringMatching(/^a{53}_\w{8}_$/),
    ...['annotations', 'annotations_', 'events', 'events_', 'hubs', 'order'],
  ]);
});

test('a type with more fields than a view can have gets the first ones, with a warning', async () => {
  const wide = typed(
    'wide',
    Object.fromEntries(Array.from({ length: 1600 }, (_, index) => [`f${index}`, string])),
  );
  expect(sqlViews([wide], 'analytics').warnings).toEqual([
    expect.stringContaining('1585 of its 1600 fields'),
  ]);
  await db.store('wide', [{ f1584: 'last' }]);
  await db.install([wide]);
  expect(await db.sql('SELECT * FROM analytics.wide')).toMatchObject([{ f1584: 'last' }]);
});
