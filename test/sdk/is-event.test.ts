import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { build } from 'esbuild';
import fc from 'fast-check';
import { diffMetadata } from '../../codegen/diff/metadata.js';
import { rulesOf } from '../../codegen/metadata/rules.js';
import { mask } from '../../codegen/metadata/sensitive.js';
import { useHub } from '../support/hub.js';
import { output } from '../support/process.js';
import { valuesFor } from '../support/random-schemas.js';
import { sdkFolderOf } from '../support/registry-sdks.js';
import { mutated, nodesOf } from '../support/schema-changes.js';
import { downloadSdks } from '../support/sdk-project.js';
import { LOOPBACK, subscribe } from '../support/webhooks.js';

const hub = useHub({ worker: true, env: LOOPBACK });

const bundle = async (cwd, contents) =>
  (
    await build({
      stdin: { contents, resolveDir: cwd },
      bundle: true,
      minify: true,
      format: 'esm',
      write: false,
    })
  ).outputFiles[0].text;

/** Returns what each SDK in a folder says of each event, when it is asked for the event's own type. */
async function verdictsOf(cwd, events) {
  const input = JSON.stringify(events);
  const script = `import { isEvent } from './ihf-client.ts';
    const events = JSON.parse(process.getBuiltinModule('fs').readFileSync(0, 'utf8'));
    console.log(JSON.stringify(events.map((event) => isEvent(event, event.eventType))));`;
  const program = `import json, sys, ihf_client
print(json.dumps([ihf_client.is_event(event, event["eventType"]) for event in json.load(sys.stdin)]))`;
  writeFileSync(join(cwd, 'verdicts.js'), await bundle(cwd, script));
  const [typescript, python] = await Promise.all([
    output(process.execPath, ['verdicts.js'], { cwd, input }),
    output('python3', ['-W', 'error', '-c', program], { cwd, input }),
  ]);
  return { typescript: JSON.parse(typescript), python: JSON.parse(python) };
}

const inBoth = (verdicts) => ({ typescript: verdicts, python: verdicts });
const object = (properties, required = Object.keys(properties)) => ({ type: 'object', properties, required });
const [string, integer] = [{ type: 'string' }, { type: 'integer' }];

test('a deployed SDK follows safe changes and notices a breaking one, in lists, the feed and webhooks', async () => {
  const { client, event } = await hub.tenant();
  const receiver = await subscribe(client);
  const first = object({ percent: { ...integer, maximum: 50 }, channel: { enum: ['web'] }, email: string });
  const second = object(
    { percent: integer, channel: { enum: ['web', 'app'] }, email: string, code: string },
    first.required,
  );
  const send = (metadata) =>
    client.create('/interaction-events', {
      ...event,
      eventType: 'coupon',
      metadata: { channel: 'web', email: 'ada@shop.test', ...metadata },
    });
  const change = (changes) => hub.admin.patch('/event-types/coupon', changes).expect(200);

  await hub.admin.create('/event-types', { name: 'coupon', metadataSchema: first, metadataCheck: 'report' });
  const older = await downloadSdks(hub);
  await send({ percent: 10 });
  await send({ percent: 51 });
  await change({ metadataSchema: second });
  const newer = await downloadSdks(hub);
  await send({ percent: 90, channel: 'app', code: 'SPRING' });
  await change({ metadataSchema: object({ percent: string }), force: true });
  await send({ percent: '10' });

  const list = '/interaction-events?sort=created_at:asc&event_type=coupon';
  const { data } = await client.read(list);
  await receiver.received(4);
  const inOrder = (messages) => data.map(({ id }) => messages.find((message) => message.data.id === id).data);
  const events = [
    ...data,
    ...inOrder((await client.read('/events')).data),
    ...inOrder(receiver.bodies()),
    ...(await client.read(`${list}&fields=eventType,schemaVersion,metadata`)).data,
    ...(await client.read(`${list}&fields=eventType,schemaVersion`)).data,
    ...(await client.read(`${list}&fields=eventType,metadata`)).data,
  ];
  const expected = [
    ...Array.from({ length: 4 }, () => [true, false, true, false]),
    [true, false, true, true],
    [false, false, false, false],
  ].flat();
  const fromFiles = await Promise.all(
    [first, second].map((metadataSchema) => sdkFolderOf([{ name: 'coupon', metadataSchema }])),
  );
  for (const cwd of [older.cwd, newer.cwd, ...fromFiles])
    expect(await verdictsOf(cwd, events)).toEqual(inBoth(expected));
}, 60_000);

const asCase = (kind, { properties, required }) =>
  object({ ...properties, kind: { const: kind } }, [...required, 'kind']);

test('masks, union cases, numbers and awkward names get the right verdict', async () => {
  const secret = { ...string, 'x-sensitive': true };
  const pets = { oneOf: [asCase('cat', object({ id: secret })), asCase(1, object({ id: integer }))] };
  const map = { type: 'object', additionalProperties: integer };
  const cases = [
    [pets, { kind: 1, id: '***' }, true],
    [pets, { kind: 'ant' }, true],
    [pets, { kind: true }, true],
    [pets, { kind: 'cat', id: 1 }, false],
    [pets, { id: 1 }, false],
    [object({ version: { const: 1 }, n: integer }), { version: 2, n: '1' }, false],
    [object({ n: integer }), { n: '***' }, false],
    [object({ n: integer }), { n: true }, false],
    [object({ n: integer }), { n: 1e21 }, true],
    [object({ n: { ...map, propertyNames: secret } }), { n: '***' }, true],
    [map, { a: 1, Email: '***' }, true],
    [map, { a: '***' }, false],
    [object({ toString: string, '"\\\u2028😀': string }, []), {}, true],
    [object({ '"\\\u2028😀': string }), { '"\\\u2028😀': '' }, true],
    [object({ ['__proto__']: { type: 'object' } }), {}, false],
    [object({ pair: { type: 'array', prefixItems: [string, integer] } }), { pair: ['a', 1] }, true],
    [object({ pair: { type: 'array', prefixItems: [string, integer] } }), { pair: [1, 'a'] }, false],
    // A fraction is a `number` in TypeScript, but no `int` in Python.
    [object({ n: integer }), { n: 1.5 }, true, false],
  ];
  const cwd = await sdkFolderOf(
    cases.map(([metadataSchema], index) => ({ name: `t${index}`, metadataSchema })),
  );
  const events = cases.map(([, metadata], index) => ({ eventType: `t${index}`, schemaVersion: 2, metadata }));
  expect(await verdictsOf(cwd, events)).toEqual({
    typescript: cases.map((row) => row[2]),
    python: cases.map((row) => row.at(-1)),
  });
});

test('a bundle that does not use isEvent has neither outlines nor the code that checks them', async () => {
  const cwd = await sdkFolderOf([{ name: 'paid', metadataSchema: object({ rareFieldName: string }) }]);
  const traces = /rareFieldName|discriminators/g;
  const tracesIn = async (name) =>
    (await bundle(cwd, `export { ${name} } from './ihf-client.ts'`)).match(traces);
  expect(await tracesIn('isEvent')).toHaveLength(2);
  expect(await tracesIn('IhfClient')).toBeNull();
});

const name = fc.constantFrom('a', 'b', 'constructor');
const scalar = fc.constantFrom(
  { ...string, maxLength: 2 },
  { ...string, 'x-sensitive': true },
  { ...integer, maximum: 2 },
  { type: 'number' },
  { type: 'boolean' },
  { ...string, enum: ['x', 'y'] },
);
const objectOf = (part) =>
  fc
    .tuple(fc.dictionary(name, part, { minKeys: 1, maxKeys: 2, noNullPrototype: true }), fc.nat(2))
    .map(([properties, count]) => ({
      ...object(properties, Object.keys(properties).slice(0, count)),
      additionalProperties: false,
    }));
const partOf = (inner) =>
  fc.oneof(
    scalar,
    objectOf(inner),
    inner.map((items) => ({ type: 'array', items })),
    inner.map((part) => ({ anyOf: [part, { type: 'null' }] })),
    fc
      .tuple(objectOf(scalar), objectOf(scalar))
      .map(([cat, dog]) => ({ oneOf: [asCase('cat', cat), asCase('dog', dog)] })),
  );

/** Edits that people make. Each applies only to some nodes. The hub's own comparison says which are safe. */
const EDITS = [
  (node, { part }) => node.properties && (node.properties.added = part),
  (node) => node.maximum && (node.maximum = 4),
  (node) => node.maxLength && delete node.maxLength,
  (node) => node.enum?.push('z'),
  (node, { added }) => node.oneOf?.push(asCase('ant', added)),
  (node) => node.type === 'integer' && (node.type = 'number'),
  (node) => node.required?.length && node.required.shift(),
  (node, { part }) => node.properties?.a && (node.properties.a = part),
];

function changesOf({ schema, place, ...choices }) {
  const edited = EDITS.flatMap((edit) => {
    const copy = JSON.parse(JSON.stringify(schema));
    const nodes = nodesOf(copy);
    const start = place[0] % nodes.length;
    const applies = [...nodes.slice(start), ...nodes.slice(0, start)].some((node) => edit(node, choices));
    return applies ? [copy] : [];
  });
  return [...edited, mutated(schema, place, choices.part)].map((next) => ({ old: schema, next }));
}

/** The schema that allows every value with the fields and types of `schema`, and any new enum value or case. */
function loosened({ type, properties, required, items, anyOf, oneOf, const: kind }, integerType) {
  const of = (part) => loosened(part, integerType);
  if (kind) return { const: kind };
  if (anyOf) return { anyOf: anyOf.map(of) };
  if (oneOf) {
    const newKind = { type: ['string', 'number', 'boolean'], not: { enum: ['cat', 'dog'] } };
    return { anyOf: [...oneOf.map(of), object({ kind: newKind })] };
  }
  if (items) return { type, items: of(items) };
  if (!properties) return { type: type === 'integer' ? integerType : type };
  return object(
    Object.fromEntries(Object.entries(properties).map(([key, part]) => [key, of(part)])),
    required,
  );
}

const passes = (schema, metadata) => rulesOf(schema).check(metadata).violations.length === 0;

/** Returns some metadata that passes `schema`, as the hub would store it. */
function storedUnder(schema, ...likeSchemas) {
  const withProperties = (node) => {
    const copy = JSON.parse(JSON.stringify(node));
    for (const part of nodesOf(copy)) part.properties ??= {};
    return { ...copy, type: 'object' };
  };
  return (
    fc
      .sample(fc.oneof(...[schema, ...likeSchemas].map(withProperties).map(valuesFor)), 30)
      .filter(
        (metadata) =>
          typeof metadata === 'object' && metadata && !Array.isArray(metadata) && passes(schema, metadata),
      )
      .slice(0, 6)
      .map((metadata) => mask(rulesOf(schema).location(), metadata))
      // A sensitive field of one union case masks the same field of another. The table above covers that.
      .flatMap(({ masked, hidden }) => (hidden.every(([, value]) => typeof value === 'string') ? masked : []))
  );
}

test('after any safe change it is true, and after a breaking one only if the types describe the metadata', async () => {
  const samples = fc.sample(
    fc.record({
      schema: objectOf(partOf(fc.oneof(scalar, objectOf(scalar)))),
      place: fc.tuple(fc.nat(99), fc.nat(99)),
      part: partOf(scalar),
      added: objectOf(scalar),
    }),
    { numRuns: Number(process.env.RUNS ?? 40) },
  );
  const changes = samples
    .flatMap(changesOf)
    .filter(({ next }) => !rulesOf(next).broken)
    .map(({ old, next }, index) => {
      const isSafe = !diffMetadata('', rulesOf(old).schema, rulesOf(next).schema).some(
        ([, , breaking]) => breaking,
      );
      return { name: `t${index}`, old, next, isSafe };
    });
  const eventsOf = (change, schemaVersion, list) =>
    list.map((metadata) => ({ eventType: change.name, schemaVersion, metadata, change }));
  const newerEvents = changes.flatMap((change) => eventsOf(change, 2, storedUnder(change.next, change.old)));
  const safeChanges = changes.filter(({ isSafe }) => isSafe);
  const olderEvents = safeChanges.flatMap((change) => eventsOf(change, 1, storedUnder(change.old)));

  const counts = { safe: 0, described: 0, notDescribed: 0 };
  for (const [side, events, versions] of [
    ['old', newerEvents, { metadataSchemaVersion: 1 }],
    ['old', newerEvents, {}],
    ['next', olderEvents, { metadataSchemaVersion: 2, metadataCompatibleSince: 1 }],
    ['next', olderEvents, {}],
  ]) {
    const cwd = await sdkFolderOf(
      changes.map((change) => ({ name: change.name, metadataSchema: change[side], ...versions })),
    );
    const verdicts = await verdictsOf(cwd, events);
    for (const [language, integerType] of [
      ['typescript', 'number'],
      ['python', 'integer'],
    ]) {
      const wrong = events.filter(({ change, metadata }, index) => {
        const expected = change.isSafe || passes(loosened(change.old, integerType), metadata);
        counts[change.isSafe ? 'safe' : expected ? 'described' : 'notDescribed']++;
        return verdicts[language][index] !== expected;
      });
      expect(wrong.slice(0, 2).map((event) => JSON.stringify([language, side, event]))).toEqual([]);
    }
  }
  expect(Math.min(...Object.values(counts))).toBeGreaterThan(100);
}, 120_000);
