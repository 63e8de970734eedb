import { expect, test } from '@jest/globals';
import { clientOf } from '../support/client.js';
import { useTwoNodes } from '../support/two-nodes.js';
import { times } from '../support/wait.js';

const nodes = useTwoNodes();
const at = (n, { key }) => clientOf([nodes.a, nodes.b][n % 2].url, key);

test.each([
  ['/interaction-events', 'interaction_events', 1, ({ event }) => event],
  ['/interaction-events/batch', 'interaction_events', 3, ({ event }) => ({ events: [event, event, event] })],
  ['/annotations', 'annotations', 1, ({ widgetId }) => ({ widgetId, category: 'praise', body: 'Once' })],
  ['/hubs', 'hubs', 1, () => ({ slug: 'once', name: 'Once' })],
])(
  '50 concurrent POSTs to %s with one key store once, and all get the reply',
  async (path, table, rows, bodyOf) => {
    const body = bodyOf(await nodes.a.tenant());
    const before = await nodes.a.count(table);
    const replies = await Promise.all(
      times(50, (n) => at(n, nodes.a.admin).post(path, body).set('Idempotency-Key', path).expect(201)),
    );
    expect(new Set(replies.map(({ text, headers }) => text + headers.location)).size).toBe(1);
    expect(replies.filter(({ headers }) => headers['idempotent-replayed'] === 'true')).toHaveLength(49);
    expect(await nodes.a.count(table)).toBe(before + rows);
  },
);

test('different keys that share a commit each store their own', async () => {
  const { client, event, hubId } = await nodes.a.tenant();
  const replies = await Promise.all(
    times(120, (n) =>
      at(n >> 1, client)
        .post('/interaction-events', { ...event, viewContext: `${n % 40}` })
        .set('Idempotency-Key', `${n % 40}`)
        .expect(201),
    ),
  );
  expect(replies.map(({ body }) => body.viewContext)).toEqual(times(120, (n) => `${n % 40}`));
  const stored = await nodes.a.sql('SELECT id FROM interaction_events WHERE hub_id = $1', [hubId]);
  expect([...new Set(replies.map(({ body }) => body.id))].sort()).toEqual(stored.map(({ id }) => id).sort());
  expect(stored).toHaveLength(40);
});

test('a failure does not poison its key, and a success is replayed even once it would fail', async () => {
  const { client, widgetId } = await nodes.a.tenant();
  const send = (n) =>
    at(n, client).post('/interaction-events', { widgetId, eventType: 'later' }).set('Idempotency-Key', 'k');
  await send(0).expect(422);
  await nodes.a.admin.create('/event-types', { name: 'later' });
  const { body } = await send(1).expect(201);
  await nodes.a.admin.patch('/event-types/later', { status: 'retired' });
  await send(0).expect(201, body);
});

test('a key is tied to its request and its consumer, for 24 hours', async () => {
  const { client, event, widgetId } = await nodes.a.tenant();
  const keyed = (request) => request.set('Idempotency-Key', 'shared');
  const first = await keyed(client.post('/interaction-events', event)).expect(201);
  for (const request of [
    client.post('/interaction-events', { ...event, viewContext: 'other' }),
    client.patch(`/widgets/${widgetId}`, { name: 'Other' }),
  ]) {
    expect((await keyed(request).expect(409)).body.code).toBe('idempotency_conflict');
  }
  expect((await client.read(`/widgets/${widgetId}`)).name).toBe('Pay');

  const other = await keyed((await nodes.a.consumer()).post('/interaction-events', event)).expect(201);
  await nodes.a.sql(`UPDATE idempotency_keys SET created_at = created_at - interval '24 hours'`);
  const nextDay = await keyed(client.post('/interaction-events', event)).expect(201);
  expect(new Set([first, other, nextDay].map(({ body }) => body.id)).size).toBe(3);
  await keyed(client.post('/interaction-events', event)).expect(201, nextDay.body);
});

test('a repeated PATCH does not undo a later one', async () => {
  const { client, widgetId } = await nodes.a.tenant();
  const rename = (name) =>
    client.patch(`/widgets/${widgetId}`, { name }).set('Idempotency-Key', name).expect(200);
  for (const name of ['First', 'Second', 'First']) expect((await rename(name)).body.name).toBe(name);
  expect((await client.read(`/widgets/${widgetId}`)).name).toBe('Second');
});

test('a key has 255 characters at most', async () => {
  const { client, event } = await nodes.a.tenant();
  await client.post('/interaction-events', event).set('Idempotency-Key', 'k'.repeat(255)).expect(201);
  expect(
    (await client.post('/interaction-events', event).set('Idempotency-Key', 'k'.repeat(256)).expect(400)).body
      .error,
  ).toContain('255');
});
