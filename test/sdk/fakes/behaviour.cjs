// What a test author sees of the fake. This file runs as CommonJS, in a package named @acme/events.
const assert = require('node:assert/strict');
const { test } = require('node:test');
const { IhfClient, IhfError, isEvent, Reporter } = require('@acme/events');
const { FakeIhfClient } = require('@acme/events/testing');

const widgetId = '0192b3c4-0000-7000-8000-000000000001';
const coupon = (metadata) => ({ widgetId, eventType: 'coupon-applied', metadata });
globalThis.fetch = () => assert.fail('The fake used the network.');

test('it is a client, and each fake has its own records', () => {
  const fake = new FakeIhfClient();
  void fake.submitInteractionEvent(coupon({ percent: 10 }));
  assert.ok(fake instanceof IhfClient && fake.reporter() instanceof Reporter);
  assert.ok(isEvent(fake.events[0], 'coupon-applied'));
  assert.deepEqual(new FakeIhfClient().events, []);
});

test('the reply masks a sensitive value, and the list has a copy of what was sent', async () => {
  const fake = new FakeIhfClient();
  const metadata = { percent: 10, email: 'ada@shop.test' };
  const reply = await fake.submitInteractionEvent(coupon(metadata));
  metadata.percent = 20;
  assert.deepEqual(reply.metadata, { percent: 10, email: '***' });
  assert.deepEqual(fake.events, [{ ...reply, metadata: { percent: 10, email: 'ada@shop.test' } }]);
});

test('a batch is all or nothing, and a repeated key stores nothing again', async () => {
  const fake = new FakeIhfClient();
  const events = [coupon({ percent: 10 }), coupon({ percent: 500 })];
  await assert.rejects(fake.submitInteractionEventBatch({ events }), IhfError);
  assert.equal(fake.events.length, 0);
  const feedback = { widgetId, category: 'praise', body: 'Good' };
  const first = await fake.submitAnnotation(feedback, { idempotencyKey: 'a' });
  assert.deepEqual(await fake.submitAnnotation(feedback, { headers: { 'idempotency-key': 'a' } }), first);
  assert.deepEqual(fake.annotations, [first]);
});

test('a tracked event is stored or dropped at once', async ({ mock }) => {
  const timers = mock.method(globalThis, 'setTimeout');
  const fake = new FakeIhfClient();
  const reported = [];
  const reporter = fake.reporter({ onError: (error, events) => reported.push({ error, event: events[0] }) });
  for (const percent of [10, 500, NaN]) reporter.track(coupon({ percent }));
  assert.deepEqual([fake.events.length, timers.mock.callCount()], [1, 0]);
  assert.equal(fake.dropped[0].error.message, 'events[0].metadata.percent must be at most 100.');
  await reporter.flush();
  await reporter.close();
  reporter.track(coupon({ percent: 10 }));
  assert.deepEqual(
    fake.dropped.map(({ error }) => error instanceof IhfError && error.code),
    ['invalid_metadata', 'invalid_argument', 'reporter_closed'],
  );
  assert.deepEqual(reported, fake.dropped);
});

test('an onError that tracks the event again does not loop', async ({ mock }) => {
  const logged = mock.method(console, 'error', () => undefined);
  const fake = new FakeIhfClient();
  const reporter = fake.reporter({ onError: async (_error, [event]) => reporter.track(await event) });
  reporter.track(coupon({ percent: 500 }));
  await reporter.close();
  assert.deepEqual([fake.dropped.length, logged.mock.callCount()], [2, 1]);
});

test('other calls fail with a clear message', async () => {
  const fake = new FakeIhfClient();
  const expected = {
    code: 'unsupported_by_fake',
    message: /only stores events and annotations.* GET \/hubs\./,
  };
  await assert.rejects(fake.getHubs(), expected);
  await assert.rejects(fake.iterateHubs().next(), expected);
  await assert.rejects(fake.getHubs({}, { signal: AbortSignal.abort() }), { name: 'AbortError' });
});

test('the raw client reaches the same records, also with a compressed body', async () => {
  const fake = new FakeIhfClient();
  const body = { widgetId, category: 'praise', body: 'a'.repeat(9000) };
  assert.deepEqual([(await fake.raw.POST('/annotations', { body })).data], fake.annotations);
  await assert.rejects(fake.exportInteractionEvents().next(), { code: 'unsupported_by_fake' });
});
