import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { rulesOf } from '../../../codegen/metadata/rules.js';
import { packagePath } from '../../../server/platform/package-files.js';
import { useHub } from '../../support/hub.js';
import { projectOfHub } from './project.js';
import {
  formatCases,
  numberCase,
  patternCase,
  requestCase,
  sensitiveCase,
  structureCase,
} from './random-cases.js';

const hub = useHub();
const sample = (arbitrary, count) =>
  fc.sample(arbitrary, {
    numRuns: count * Number(process.env.SCALE ?? 1),
    ...(process.env.SEED && { seed: Number(process.env.SEED) }),
  });
let project;
let calls;

const COUPON = {
  type: 'object',
  required: ['percent'],
  additionalProperties: false,
  properties: { percent: { type: 'integer', maximum: 100 }, email: { type: 'string' } },
};

/** Registers a type for each usable schema. SQL does that in one statement. */
async function register(examples, prefix, check = 'enforce') {
  const types = examples
    .filter(([schema]) => !rulesOf(schema).broken)
    .map(([schema, values], index) => ({ name: `${prefix}${index}`, schema, values }));
  await hub.sql(
    `INSERT INTO event_type_registry (name, metadata_schema, metadata_check)
     SELECT name, schema, '${check}' FROM json_to_recordset($1) AS given (name text, schema json)`,
    [JSON.stringify(types.map(({ name, schema }) => ({ name, schema })))],
  );
  return types;
}

beforeAll(async () => {
  const { widgetId } = await hub.tenant();
  await hub.admin.create('/event-types', { name: 'coupon', metadataSchema: COUPON });
  await hub.admin.create('/event-types', {
    name: 'reported',
    metadataSchema: COUPON,
    metadataCheck: 'report',
  });
  await hub.sql(`
    INSERT INTO event_type_registry (name, status) VALUES ('retired', 'retired');
    INSERT INTO event_type_registry (name, metadata_schema, metadata_check) VALUES ('broken', '{"type": 7}', 'report');
    INSERT INTO annotation_category_registry (name, status) VALUES ('retired', 'retired')`);
  const enforced = await register(
    [
      ...sample(structureCase, 80),
      ...sample(sensitiveCase, 30),
      ...sample(patternCase, 60),
      ...sample(numberCase, 20),
      ...formatCases.flatMap((formatCase) => sample(formatCase, 1)),
    ],
    'random',
  );
  const masked = await register(sample(sensitiveCase, 30), 'masked', 'report');

  const eventsOf = ({ name, values }) =>
    values.map((metadata) => ({ widgetId, eventType: name, metadata, occurredAt: '2026-03-02T09:30:00Z' }));
  const single = (args) => ({ method: 'submitInteractionEvent', args });
  const repeated = { ...single({ widgetId, eventType: 'clicked' }), key: 'repeated' };
  calls = [
    // A batch's error has the verdict on each of its events. Only a single event's reply shows the masks.
    ...enforced.map((type) => ({ method: 'submitInteractionEventBatch', args: { events: eventsOf(type) } })),
    ...masked.flatMap((type) => eventsOf(type).slice(0, 4).map(single)),
    ...sample(requestCase(widgetId), 250),
    repeated,
    repeated,
  ];
  project = await projectOfHub(hub);
  project.write({
    'calls.json': calls,
    'compare.mjs': readFileSync(packagePath('test/sdk/fakes/compare.mjs'), 'utf8'),
  });
});

/** Keeps only the type of each value that differs from one hub to another. */
function comparable({ reply, body, ...error }) {
  if (body) return { ...error, body: { ...body, request_id: typeof body.request_id } };
  if (reply.data) return { stored: reply.data.map(({ id }) => typeof id) };
  const { id, hubId, createdAt, occurredAt, ...rest } = reply;
  return {
    ...rest,
    types: [id, hubId, createdAt].map((value) => typeof value),
    occurredAt: occurredAt !== createdAt && occurredAt,
  };
}

test.each([
  ['TypeScript', (...args) => project.node('compare.mjs', ...args)],
  ['Python', (...args) => project.python(packagePath('test/sdk/fakes/compare.py'), ...args)],
])("the %s fake gives a hub's replies and errors", async (_language, compare) => {
  const { key } = await hub.consumer(['admin']);
  const outcomes = JSON.parse(await compare(hub.url, key));
  expect(outcomes).toHaveLength(calls.length);
  for (const [index, [real, fake]] of outcomes.entries()) {
    const call = JSON.stringify(calls[index]).slice(0, 2000);
    expect({ call, ...comparable(fake) }).toEqual({ call, ...comparable(real) });
  }

  // The comparison means something only if the cases reach every kind of outcome.
  expect(new Set(outcomes.map(([real]) => real.code ?? 'stored'))).toEqual(
    new Set(
      `stored validation_error invalid_metadata unregistered_event_type unregistered_annotation_category
       retired_type payload_too_large idempotency_conflict`.split(/\s+/),
    ),
  );
  const eventCount = calls.flatMap(({ args }) => args.events ?? []).length;
  const refusedCount = outcomes.flatMap(([real]) => real.body?.details?.items ?? []).length;
  expect(refusedCount / eventCount).toBeGreaterThan(0.2);
  expect(refusedCount / eventCount).toBeLessThan(0.8);
  expect(
    outcomes.filter(([real]) => JSON.stringify(real.reply ?? '').includes('"***"')).length,
  ).toBeGreaterThan(10);
});
