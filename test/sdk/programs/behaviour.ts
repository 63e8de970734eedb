// Runs in an empty project that has installed the hub's tarball, compiled with --strict.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inspect } from 'node:util';
import { type IhfApiOptions, EventType, IhfClient, IhfError, verifyWebhook } from 'ihf-client';

const { proxy, key, consumerId, widgetId, signingSecret, limitedKey, delivery } = JSON.parse(
  process.env.FIXTURE!,
);
const event: { widgetId: string; eventType: EventType.Clicked } = { widgetId, eventType: EventType.Clicked };
// @ts-expect-error: a member is a type of its own
export const mismatched: EventType.Viewed = EventType.Clicked;

function through(faults: string, options: Partial<IhfApiOptions> = {}) {
  const name = crypto.randomUUID();
  const client = new IhfClient({
    baseUrl: proxy,
    bearerToken: `${key}\n`,
    signingSecret,
    headers: { 'X-Faults': `${name} ${faults}`.trim() },
    ...options,
  });
  const seen = async () =>
    (await (await fetch(`${proxy}/seen/${name}`)).json()) as {
      url: string;
      port: number;
      headers: Record<string, string>;
    }[];
  return { client, seen, name };
}
const { client: plain } = through('');

async function storedWith(viewContext: string) {
  const found = [];
  for await (const record of plain.iterateInteractionEvents({ perPage: 200 }))
    if (record.viewContext === viewContext) found.push(record);
  return found.reverse();
}

test('a write whose replies are lost is stored once', async () => {
  const { client, seen, name } = through('drop cut 502');
  const { id } = await client.submitInteractionEvent({ ...event, viewContext: name });
  assert.deepEqual(
    (await storedWith(name)).map((record) => record.id),
    [id],
  );
  assert.equal((await seen()).length, 4);
});

test('a signed DELETE whose reply is lost still succeeds', async () => {
  const { id } = await plain.createWebhookSubscription({
    eventType: 'viewed',
    targetUrl: proxy,
    isActive: false,
  });
  assert.equal((await through('drop').client.deleteWebhookSubscription({ id })).id, id);
});

test("a read is retried, but not after a hub's quota is used up", async () => {
  const retried = through('503');
  await retried.client.getWidgets();
  assert.equal((await retried.seen()).length, 2);
  const { client, seen } = through('', { bearerToken: limitedKey, maxRetryAfterMs: 1e9 });
  await assert.rejects(client.getWidgets(), { status: 429, code: 'quota_exceeded' });
  assert.equal((await seen()).length, 1);
});

test('a timeout covers the body, and a signal aborts a read or a wait', async () => {
  await assert.rejects(through('drip').client.getWidgets({}, { timeoutMs: 300, maxRetries: 0 }), {
    code: 'timeout',
    status: 0,
  });
  for (const faults of ['drip', '503:50'])
    await assert.rejects(through(faults).client.getWidgets({}, { signal: AbortSignal.timeout(300) }), {
      name: 'TimeoutError',
    });
});

test('a token is fetched once under concurrency, renewed early, and replaced when refused', async () => {
  const credentials = { bearerToken: undefined, clientId: consumerId, clientSecret: key };
  const tokenRequests = async ({ seen }: ReturnType<typeof through>) =>
    (await seen()).filter(({ url }) => url.endsWith('/token')).length;
  const busy = through('', credentials);
  await Promise.all(Array.from({ length: 20 }, () => busy.client.getWidgets()));
  const [brief, refused] = [through('expire:0', credentials), through('ok 401', credentials)];
  for (const { client } of [brief, brief, brief, refused]) await client.getWidgets();
  assert.deepEqual(await Promise.all([busy, brief, refused].map(tokenRequests)), [1, 2, 2]);
  await assert.rejects(through('', { ...credentials, scope: 'admin' }).client.getWidgets(), {
    status: 400,
    code: 'invalid_scope',
  });
});

test('hooks see each attempt; connections are reused; large bodies are compressed', async () => {
  const statuses: number[] = [];
  const { client, seen } = through('503', {
    onRequest: (request) => request.headers.set('X-Hook', 'yes'),
    onResponse: ({ status }) => statuses.push(status),
  });
  for (let n = 0; n < 6; n++)
    await client.submitInteractionEventBatch({ events: Array(200).fill({ ...event, eventType: 'viewed' }) });
  const requests = await seen();
  assert.deepEqual(statuses, [503, 201, 201, 201, 201, 201, 201]);
  assert.ok(
    requests.every(({ headers }) => headers['x-hook'] === 'yes' && headers['content-encoding'] === 'gzip'),
  );
  assert.ok(new Set(requests.map(({ port }) => port)).size < requests.length);
});

test('a value that JSON cannot carry is named, and not sent', async () => {
  const { client, seen } = through('');
  const loop: Record<string, unknown> = {};
  loop.self = loop;
  for (const value of [NaN, 1n, new Map(), new Date(NaN), () => 1, [undefined], loop]) {
    await assert.rejects(client.submitInteractionEvent({ ...event, metadata: { value } }), {
      code: 'invalid_argument',
      message: /^metadata\.value/,
    });
  }
  await assert.rejects(client.getWidget({ id: '..' }), { code: 'invalid_argument' });
  await assert.rejects(client.submitInteractionEvent(event, { idempotencyKey: '鍵' }), {
    code: 'invalid_argument',
  });
  assert.deepEqual(await seen(), []);
});

test('the reporter batches in order, survives bad events, and tells of all that it drops', async () => {
  const { client, seen, name } = through('drop');
  const dropped: string[] = [];
  const reporter = client.reporter({
    batchSize: 4,
    maxBuffered: 10,
    flushIntervalMs: 60_000,
    onError: ({ code }, events) => dropped.push(...events.map(() => code)),
  });
  const metadata = { n: 0 };
  for (; metadata.n < 12; metadata.n++)
    reporter.track({
      ...event,
      viewContext: name,
      metadata,
      ...(metadata.n === 5 && { widgetId: crypto.randomUUID() }),
    });
  await reporter.flush();
  reporter.track({ ...event, metadata: { n: NaN } });
  await reporter.close();
  reporter.track(event);
  assert.deepEqual(
    (await storedWith(name)).map((record) => record.metadata.n),
    [0, 1, 2, 3, 4, 6, 7, 8, 9],
  );
  assert.deepEqual(dropped, [
    'buffer_full',
    'buffer_full',
    'unknown_widget',
    'invalid_argument',
    'reporter_closed',
  ]);
  assert.equal((await seen()).length, 5);
});

test('no error repeats a password in baseUrl', () => {
  for (const rest of [
    'me:hunter2@hub.test',
    'me:hunter2/@hub.test',
    'me:hunter2#@hub.test',
    'hub.test?key=hunter2',
  ])
    assert.throws(
      () => new IhfClient({ baseUrl: `https://${rest}` }),
      (error: IhfError) => error.code === 'invalid_argument' && !inspect(error).includes('hunter2'),
    );
});

test('the reporter outlasts an outage, and then sends its backlog in full batches', async () => {
  const { client, seen, name } = through('503 drop', { maxRetries: 0 });
  const reporter = client.reporter({ flushIntervalMs: Infinity, batchSize: NaN });
  for (let n = 0; n < 5; n++) {
    reporter.track({ ...event, viewContext: name });
    void reporter.flush();
    await new Promise((resolve) => setImmediate(resolve));
  }
  await reporter.close();
  assert.deepEqual([(await storedWith(name)).length, (await seen()).length], [5, 4]);
});

test('the reporter gives up in bounded time, whatever a gateway or onError does', async () => {
  for (const [faults, expected, retryForMs, timeoutMs] of [
    ['gateway', 'unexpected_reply', Infinity, Infinity],
    ['503', 'unexpected_reply', 0, Infinity],
    ['drip', 'timeout', Infinity, 300],
  ] as const) {
    const codes: string[] = [];
    const reporter = through(faults).client.reporter({
      retryForMs,
      async onError({ code }, [again]) {
        reporter.track(again!);
        await new Promise((resolve) => setImmediate(resolve));
        reporter.track(again!);
        codes.push(code);
        throw new Error('unheard');
      },
    });
    reporter.track(event);
    await reporter.close({ timeoutMs });
    assert.deepEqual(codes, [expected]);
  }
});

test("a call's own settings bound its wait for a token, and a good token outlives a failed renewal", async () => {
  const credentials = { bearerToken: undefined, clientId: consumerId, clientSecret: key };
  const stalled = through('drip', { ...credentials, timeoutMs: 2000 });
  await assert.rejects(stalled.client.getWidgets({}, { timeoutMs: 100, maxRetries: 0 }), {
    message: /100 ms/,
  });
  await through('503', credentials).client.getWidgets({}, { timeoutMs: Infinity });

  let renewals = 0;
  const { client } = through('', {
    ...credentials,
    fetch: (request) =>
      request.url.endsWith('/token') && renewals++ > 0 ? Promise.reject(new Error('down')) : fetch(request),
  });
  await client.getWidgets();
  const { now } = Date;
  Date.now = () => now() + 3_400_000;
  await client.getWidgets().finally(() => (Date.now = now));
  assert.equal(renewals, 2);
});

test('the reporter sends by time, and the feed can be followed and resumed', async () => {
  let after = '';
  for await (const item of plain.iterateEvents({ perPage: 200 }, { onCursor: (cursor) => (after = cursor) }))
    assert.equal(item.specversion, '1.0');
  plain.reporter({ flushIntervalMs: 200 }).track({ ...event, viewContext: 'followed' });
  for await (const { type, data } of plain.iterateEvents({ after }, { follow: true, pollMs: 20 })) {
    assert.ok(type === 'ihf.interaction_event.created.v1' && data.viewContext === 'followed');
    break;
  }
});

test('a type that is newer than the SDK can be read', async () => {
  assert.equal((await storedWith('newer'))[0]!.eventType as string, 'added-later');
});

test('verifyWebhook returns the typed payload of a genuine, recent delivery only', async () => {
  const { text, headers, secret } = delivery;
  const payload = await verifyWebhook(await new Response(text).arrayBuffer(), new Headers(headers), secret);
  assert.equal(payload.event === 'annotation.created' && payload.data.body, 'Café');
  for (const attempt of [
    () => verifyWebhook(text, headers, secret, { toleranceSeconds: 0 }),
    () => verifyWebhook(JSON.parse(text), headers, secret),
    () => verifyWebhook(text, {}, secret),
  ])
    await assert.rejects(attempt, (error) => error instanceof IhfError && error.code === 'invalid_webhook');
});

export async function misuse() {
  // @ts-expect-error: not registered
  await plain.submitInteractionEvent({ widgetId, eventType: 'nope' });
  // @ts-expect-error: not registered
  plain.reporter().track({ widgetId, eventType: 'nope' });
  // @ts-expect-error: body is required
  await plain.submitAnnotation({ widgetId, category: 'praise' });
  await plain.submitInteractionEventBatch({ events: [{ ...event, occurredAt: new Date() }] });
  const { data, meta } = await plain.getWidgets({ fields: ['id'] });
  await plain.getWidgets({ cursor: meta.next_cursor });
  // @ts-expect-error: left out by fields
  return data[0]!.name;
}
