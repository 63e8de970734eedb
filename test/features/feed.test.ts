import { expect, test } from '@jest/globals';
import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import { CloudEvent } from 'cloudevents';
import pg from 'pg';
import { connect } from '../../server/platform/database/db.js';
import { readSettings } from '../../server/platform/settings.js';
import { prune } from '../../server/worker/prune.js';
import { createChain } from '../support/access.js';
import { useHub } from '../support/hub.js';
import { times, until } from '../support/wait.js';
import { submitMany } from '../support/webhooks.js';

const hub = useHub();
const idsOf = ({ data }) => data.map(({ id }) => id);

test("a hub's records are CloudEvents, oldest first, whose dataschema describes their data", async () => {
  const tenant = await hub.tenant();
  await createChain(await hub.tenant());
  const chain = await createChain(tenant);
  const page = await tenant.client.read('/events');
  expect(idsOf(page)).toEqual(Object.values(chain).map(({ id }) => id));
  expect(page.data[0]).toMatchObject({
    type: 'ihf.interaction_event.created.v1',
    subject: chain.event.id,
    time: chain.event.createdAt,
    data: chain.event,
  });

  for (const item of page.data) {
    expect(new CloudEvent(item).validate()).toBe(true);
    const schema = JSON.parse(await hub.anonymous.text(`~${item.dataschema.replace(hub.url, '')}`));
    const validate = addFormats(new Ajv2020({ allowUnionTypes: true })).compile(schema);
    expect([validate(item.data), validate({ ...item.data, hubId: 7 })]).toEqual([true, false]);
  }
});

test('each event carries the traceparent of its own request', async () => {
  const { client, event, widgetId } = await hub.tenant();
  const traceOf = (n) =>
    n % 3 === 0 ? 'malformed' : `00-${'a'.repeat(32)}-${String(n).padStart(16, '0')}-01`;
  const replies = await Promise.all(
    times(30, (n) =>
      (n < 24
        ? client.post('/interaction-events', event)
        : client.post('/annotations', { widgetId, category: 'praise', body: 'B' })
      ).set('traceparent', traceOf(n)),
    ),
  );
  const { data } = await client.read('/events');
  expect(replies.map(({ body }) => data.find(({ id }) => id === body.id).traceparent ?? 'malformed')).toEqual(
    times(30, traceOf),
  );
});

test('filters pick events, and the cursor moves on within a batch and at the end', async () => {
  const tenant = await hub.tenant();
  const { client, event, hubId } = tenant;
  const batch = idsOf(
    await client.create('/interaction-events/batch', {
      events: times(7, (n) => ({ ...event, eventType: n % 2 ? 'viewed' : 'clicked' })),
    }),
  );
  const { annotation } = await createChain(tenant);
  expect(idsOf(await client.read('/events?type=ihf.annotation.created.v1'))).toEqual([annotation.id]);
  expect(
    idsOf(await hub.admin.read(`/events?hub_id=${hubId}&since=${annotation.createdAt}&limit=1`)),
  ).toEqual([annotation.id]);
  await client.get('/events?type=nope').expect(422);
  for (const cursor of ['x', '-1', '999999']) await client.get(`/events?after=${cursor}`).expect(400);

  const first = await client.get('/events?type=viewed&per_page=2').expect(200);
  const second = await client.get(`~${first.links.next}`).expect(200);
  const end = await client.read(`~${second.links.next}`);
  expect([idsOf(first.body), first.body.meta.total, idsOf(second.body), end.data]).toEqual([
    [batch[1], batch[3]],
    3,
    [batch[5]],
    [],
  ]);
  expect(end.meta.next_cursor).toBe(second.body.meta.next_cursor);
});

test('a reader beside concurrent writers, one of which commits late, gets every event exactly once', async () => {
  const tenant = await hub.tenant();
  const { client, event, hubId, widgetId } = tenant;
  const slow = new pg.Client(hub.databaseUrl);
  await slow.connect();
  await slow.query('BEGIN');
  const late = await slow.query(
    `INSERT INTO interaction_events (hub_id, widget_id, event_type) VALUES ($1, $2, 'clicked') RETURNING id`,
    [hubId, widgetId],
  );

  const readers = times(2, () => ({ seen: [], after: '0' }));
  const readUntil = (count) =>
    Promise.all(
      readers.map((reader) =>
        until(async () => {
          const page = await client.read(`/events?after=${reader.after}&per_page=37`);
          reader.after = page.meta.next_cursor;
          return reader.seen.push(...idsOf(page)) >= count;
        }),
      ),
    );
  const writers = times(6, async () => {
    const ids = [];
    for (let n = 0; n < 10; n++) {
      ids.push((await client.create('/interaction-events', event)).id, ...(await submitMany(tenant, 8)));
      ids.push((await client.create('/annotations', { widgetId, category: 'praise', body: 'B' })).id);
    }
    return ids;
  });
  // The open transaction holds nobody up.
  await readUntil(600);
  await slow.query('COMMIT');
  await slow.end();
  await readUntil(601);
  expect(readers[0].seen.toSorted()).toEqual(
    [...(await Promise.all(writers)).flat(), late.rows[0].id].sort(),
  );
  expect(readers[1].seen).toEqual(readers[0].seen);
});

test('the feed keeps 30 days, and tells a reader that has fallen behind', async () => {
  const { client, event } = await hub.tenant();
  const cursor = async () => (await client.read('/events')).meta.next_cursor;
  const behind = await cursor();
  await client.create('/interaction-events', event);
  const caughtUp = await cursor();
  await hub.sql(`UPDATE outbox SET created_at = created_at - interval '31 days'`);
  const kept = await client.create('/interaction-events', event);
  const database = connect(hub.databaseUrl, 2);
  await prune(database, readSettings({})).finally(() => database.close());

  expect((await client.get(`/events?after=${behind}`).expect(410)).body.code).toBe('gone');
  expect([
    idsOf(await client.read(`/events?after=${caughtUp}`)),
    idsOf(await client.read('/events')),
  ]).toEqual([[kept.id], [kept.id]]);
});
