import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from '@jest/globals';
import { packagePath } from '../../../server/platform/package-files.js';
import { startFaultyProxy } from '../../support/faulty-proxy.js';
import { useHub } from '../../support/hub.js';
import { output } from '../../support/process.js';
import { times } from '../../support/wait.js';
import { LOOPBACK, subscribe } from '../../support/webhooks.js';
import { buildGoProgram, sourceOf } from './program.js';

const hub = useHub({ worker: true, env: LOOPBACK });
const BUILD_TIMEOUT_MS = 300_000;
const COUPON = {
  type: 'object',
  required: ['percent'],
  properties: { percent: { type: 'integer', minimum: 1, maximum: 100 }, code: { type: 'string' } },
};
let sdk, service, couponType;

beforeAll(async () => {
  couponType = await hub.admin.create('/event-types', { name: 'coupon-applied', metadataSchema: COUPON });
  sdk = await hub.anonymous.text('/sdk/ihf_client.go');
  service = await buildGoProgram(sourceOf('service'), sdk);
}, BUILD_TIMEOUT_MS);

const runScenario = async (name, input) =>
  JSON.parse(await output(service, [name], { input: JSON.stringify(input) }));

test('the downloaded SDK submits events, batches and annotations', async () => {
  const { client, widgetId } = await hub.tenant();
  await hub.admin.create('/event-types', { name: 'registered-later' });
  const seen = await runScenario('calls', { url: hub.url, key: client.key, widgetId });

  expect(seen).toMatchObject({
    event: { eventType: 'coupon-applied', metadata: { percent: 10 }, schemaVersion: 1, viewContext: null },
    untyped: {
      eventType: 'registered-later',
      metadata: { order: '9007199254740993', text: '<é😀>' },
      visitorId: 'v1',
      context: { seats: 5, trial: false, email: '***' },
      occurredAt: '2024-05-06T07:00:00.123456Z',
    },
    annotation: { category: 'defect', body: 'Slow', status: 'new', context: { device: 'mobile' } },
    refused: { isInvalid: true, items: [{ index: 1, code: 'invalid_metadata' }] },
    wrongKey: 'invalid_api_key',
  });
  expect(await hub.count(`interaction_events WHERE widget_id = '${widgetId}'`)).toBe(2);
});

test('through a proxy that drops replies, with OAuth and signed calls, each event is stored once', async () => {
  const { client, widgetId } = await hub.tenant();
  const { consumerId, key } = client;
  const { signingSecret } = await hub.admin.create(`/api-consumers/${consumerId}/signing-secret`);
  const proxy = await startFaultyProxy(hub.url);
  const input = { url: proxy.url, key, consumerId, signingSecret, widgetId };
  const dropped = await runScenario('lost-replies', input).finally(proxy.close);

  expect(dropped).toEqual(['invalid invalid_metadata', 'huge payload_too_large']);
  const rows = await hub.sql('SELECT view_context FROM interaction_events WHERE widget_id = $1', [widgetId]);
  expect(rows.map((row) => row.view_context).sort()).toEqual([...times(250, String), 'single'].sort());
  const writes = proxy.requests.filter(({ url }) => url.includes('/interaction-events'));
  const keys = new Set(writes.map(({ headers }) => headers['idempotency-key']));
  expect({ repeated: writes.length - keys.size }).toEqual({ repeated: 5 });
  expect(writes.some(({ headers }) => headers['content-encoding'] === 'gzip')).toBe(true);
});

test('a real webhook is verified, and decoded by an SDK from before a safe change of the schema', async () => {
  const { client, widgetId } = await hub.tenant();
  const metadataSchema = { ...COUPON, properties: { ...COUPON.properties, channel: { type: 'string' } } };
  await hub.admin.patch(`/event-types/${couponType.name}`, { metadataSchema }).expect(200);
  const receiver = await subscribe(client);
  const event = { widgetId, eventType: 'coupon-applied', metadata: { percent: 15, channel: 'café' } };
  const { id } = await client.create('/interaction-events', event);
  await receiver.received(1);

  const [{ text: body, headers }] = receiver.requests;
  expect(await runScenario('webhook', { body, headers, secret: receiver.secret })).toEqual({
    id,
    percent: 15,
    changed: 'invalid_webhook',
  });
});

test(
  "the manual's first program stores an event",
  async () => {
    const { client, widgetId } = await hub.tenant();
    const [, source] = /```go\n(package main[^]*?)```/.exec(readFileSync(packagePath('docs/go.md'), 'utf8'));
    const program = await buildGoProgram(source.replace('example.com/shop', 'example.com/program'), sdk);
    const printed = await output(program, [], {
      env: { IHF_URL: hub.url, KEY: client.key, WIDGET: widgetId },
    });

    expect(await client.read(`/interaction-events/${printed.trim()}`)).toMatchObject({ widgetId });
  },
  BUILD_TIMEOUT_MS,
);
