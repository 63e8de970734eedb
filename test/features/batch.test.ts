import { expect, test } from '@jest/globals';
import { useHub } from '../support/hub.js';
import { times } from '../support/wait.js';

const hub = useHub({ env: { IHF_LOG_LEVEL: 'silent' } });
const PATH = '/interaction-events/batch';

test('1,000 events are stored, and answered and listed in the order sent', async () => {
  const { client, event, hubId } = await hub.tenant();
  const { data } = await client.create(PATH, {
    events: times(1000, (n) => ({ ...event, metadata: { n, pad: 'x'.repeat(1000) } })),
  });
  const rows = await hub.sql(
    `SELECT id, metadata->'n' AS n FROM interaction_events WHERE hub_id = $1 ORDER BY created_at, id`,
    [hubId],
  );
  expect(rows).toEqual(data.map(({ id }, n) => ({ id, n })));
  expect(rows).toHaveLength(1000);
});

test('a refusal names each bad index, whatever is wrong with it, and nothing is stored', async () => {
  const { client, event, hubId } = await hub.tenant();
  const unregistered = { ...event, eventType: 'nope' };
  const codes = ({ details }) => details.items.map(({ index, code }) => [index, code]);

  const meaning = await client
    .post(PATH, { events: [event, unregistered, event, { ...event, widgetId: crypto.randomUUID() }] })
    .expect(422);
  expect(codes(meaning.body)).toEqual([
    [1, 'unregistered_event_type'],
    [3, 'unknown_widget'],
  ]);
  expect(Object.keys(meaning.body.details.fields)).toEqual(['events[1].eventType', 'events[3].widgetId']);

  const shape = await client.post(PATH, { events: [unregistered, {}, event, 7] }).expect(400);
  expect(codes(shape.body)).toEqual([
    [0, 'unregistered_event_type'],
    [1, 'validation_error'],
    [3, 'validation_error'],
  ]);
  const everyStage = [
    { ...event, viewContext: '\0' },
    unregistered,
    { ...event, widgetId: 'x' },
    { ...event, widgetId: crypto.randomUUID() },
    event,
  ];
  expect(
    codes((await client.post(PATH, { events: everyStage }).expect(400)).body).map(([index]) => index),
  ).toEqual([0, 1, 2, 3]);
  await client
    .postRaw(PATH, `{"events": [${'['.repeat(100_000)}${']'.repeat(100_000)}]}`)
    .set('Idempotency-Key', 'deep')
    .expect(400);
  expect((await client.post(PATH, { events: times(1000, () => ({})) })).body.details.items).toHaveLength(
    1000,
  );
  expect(await hub.count(`interaction_events WHERE hub_id = '${hubId}'`)).toBe(0);
});

test('a batch has from 1 to 1,000 events, and 5 MiB at most', async () => {
  const { client, event } = await hub.tenant();
  await client.post(PATH, { events: [] }).expect(400);
  expect((await client.post(PATH, { events: times(1001, () => event) }).expect(400)).body.error).toContain(
    '1000',
  );
  await client.post(PATH, { events: times(2_000_000, () => 1) }).expect(400);
  const { body } = await client
    .post(PATH, { events: [{ ...event, metadata: { pad: 'x'.repeat(5 * 2 ** 20) } }] })
    .expect(413);
  expect(body.error).toContain('5 MiB');
});

test('a row that the database refuses does not fail the requests that share its commit', async () => {
  const { client, event, hubId } = await hub.tenant();
  const other = await hub.tenant();
  await hub.sql(`ALTER TABLE interaction_events ADD CHECK (view_context <> 'refused')`);
  const post = (key, body) =>
    fetch(`${hub.url}/api/v2/interaction-events`, {
      method: 'POST',
      headers: { Authorization: `Bearer ${key}`, 'Content-Type': 'application/json' },
      body: JSON.stringify(body),
    });
  const replies = await Promise.all(
    times(40, (n) =>
      n === 20 ? post(other.client.key, { ...other.event, viewContext: 'refused' }) : post(client.key, event),
    ),
  );
  expect(replies.map(({ status }) => status)).toEqual(times(40, (n) => (n === 20 ? 500 : 201)));
  expect(await hub.count(`interaction_events WHERE hub_id = '${hubId}'`)).toBe(39);
});
