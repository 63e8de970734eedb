import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { conditionOf } from '../../server/features/webhooks/filter.js';
import { createChain } from '../support/access.js';
import { useHub } from '../support/hub.js';
import { times } from '../support/wait.js';
import { LOOPBACK, settled, submitMany, subscribe } from '../support/webhooks.js';

const hub = useHub({ worker: true, env: LOOPBACK });

async function expectToGet(receiver, ids) {
  await receiver.received(new Set(ids).size);
  await settled(hub, receiver);
  expect(receiver.ids().sort()).toEqual(ids.toSorted());
}

test('more topics and types go under one secret, and a record that matches twice is sent once', async () => {
  const tenant = await hub.tenant();
  const additionalEventTypes = ['interaction_event.created', 'annotation.created', 'clicked'];
  const receiver = await subscribe(tenant.client, { eventType: 'clicked', additionalEventTypes });
  const { event, annotation } = await createChain(tenant);
  await expectToGet(receiver, [event.id, annotation.id]);

  const listed = await tenant.client.read('/webhook-subscriptions?event_type=annotation.created');
  expect(listed.data).toMatchObject([{ id: receiver.id, additionalEventTypes }]);
  const replayed = await tenant.client.post(`${receiver.path}/replay`, { since: '2020-01-01' }).expect(202);
  expect(replayed.body).toEqual({ queued: 2 });
  const refused = await tenant.client.patch(receiver.path, { additionalEventTypes: ['clicked', 'clikced'] });
  expect(Object.keys(refused.body.details.fields)).toEqual(['additionalEventTypes[1]']);
});

test('a filter picks by any field, in a replay too, and holds from its change on', async () => {
  const { client, event, widgetId } = await hub.tenant();
  const filter = { widgetId: [widgetId.toUpperCase()], 'metadata.plan': 'pro', visitorId: ['Ann', null] };
  const receiver = await subscribe(client, { filter });
  const send = async (plan, more = {}) =>
    (await client.create('/interaction-events', { ...event, metadata: { plan }, ...more })).id;
  const pro = [await send('pro'), await send(['free', 'pro']), await send('pro', { visitorId: 'Ann' })];
  await Promise.all([send('Pro'), send(undefined), send({ pro: 1 }), send('pro', { visitorId: 'ann' })]);
  expect((await client.read(receiver.path)).filter).toEqual(filter);
  await expectToGet(receiver, pro);
  expect((await client.post(`${receiver.path}/replay`, { since: '2020-01-01' })).body).toEqual({ queued: 3 });

  await client.patch(receiver.path, { filter: null }).expect(200);
  await expectToGet(receiver, [...pro, ...pro, await send('free')]);
});

test('every topic can be filtered by the fields that the API shows', async () => {
  const tenant = await hub.tenant();
  const chain = await createChain(tenant);
  const topics =
    'interaction_event annotation requirement_candidate decision_record deployment_record outcome_signal';
  for (const [index, { id }] of Object.values(chain).entries()) {
    const topic = `${topics.split(' ')[index]}.created`;
    const { data } = (await tenant.client.read(`/events?type=${topic}`)).data[0];
    for (const [field, value] of Object.entries(data)) {
      // A filter names a key of an object, and never the whole object.
      if (field.endsWith('At') || ['metadata', 'metric', 'context'].includes(field)) continue;
      const [{ passes }] = await hub.sql('SELECT stored_record($1, $2) @@ $3::jsonpath AS passes', [
        topic,
        id,
        conditionOf({ [field]: value }),
      ]);
      expect([topic, field, passes]).toEqual([topic, field, true]);
    }
  }
});

test('keys and values stay text: a filter passes exactly the values that it names', async () => {
  const text = fc.string({
    unit: fc.constantFrom(...'a"\\$@ ?()|&=*\'\n\u2028é😀'),
    minLength: 1,
    maxLength: 5,
  });
  const value = fc.oneof(text, fc.constantFrom(1, '1', 1e21, -0.5, true, 'true', false, null));
  await fc.assert(
    fc.asyncProperty(text, fc.array(value, { minLength: 1 }), value, async (key, wanted, held) => {
      const [{ passes }] = await hub.sql('SELECT $1::jsonb @@ $2::jsonpath AS passes', [
        { metadata: { [key]: held } },
        conditionOf({ [`metadata.${key}`]: wanted }),
      ]);
      expect(passes).toBe(wanted.includes(held));
    }),
    { numRuns: 60 },
  );
});

test('a filter cannot probe a sensitive value', async () => {
  const metadataSchema = { type: 'object', properties: { email: { type: 'string' } } };
  await hub.admin.create('/event-types', { name: 'signed-up', metadataSchema });
  const { client, event } = await hub.tenant({ declaredEventTypes: ['signed-up'] });
  const [guess, mask] = await Promise.all(
    ['ann@shop.example', '***'].map((email) => subscribe(client, { filter: { 'metadata.email': email } })),
  );
  const metadata = { email: 'ann@shop.example' };
  const { id } = await client.create('/interaction-events', { ...event, eventType: 'signed-up', metadata });
  await expectToGet(mask, [id]);
  expect((await client.post(`${guess.path}/replay`, { since: '2020-01-01' })).body).toEqual({ queued: 0 });
  await expectToGet(guess, []);
});

test('filters that a round has no time for are applied later, and lose nothing', async () => {
  const tenant = await hub.tenant();
  const receivers = await Promise.all(
    times(3, (n) => subscribe(tenant.client, { filter: { 'metadata.n': n } })),
  );
  const plain = await subscribe(tenant.client, { eventType: 'viewed' });
  await hub.sql(
    `INSERT INTO interaction_events (hub_id, widget_id, event_type, metadata)
     SELECT $1, $2, 'clicked', jsonb_build_object('n', n % 1000) FROM generate_series(1, 40000) n`,
    [tenant.hubId, tenant.widgetId],
  );
  await expectToGet(
    plain,
    await submitMany({ ...tenant, event: { ...tenant.event, eventType: 'viewed' } }, 1),
  );
  for (const [n, receiver] of receivers.entries()) {
    const rows = await hub.sql(`SELECT id FROM interaction_events WHERE metadata -> 'n' = '${n}'`);
    expect(rows).toHaveLength(40);
    await expectToGet(
      receiver,
      rows.map(({ id }) => id),
    );
  }
});

test.each([
  [{ widget_id: 'x' }, 'did you mean widgetId?'],
  [{ metadata: 'x' }, 'must include a key'],
  [{ 'metadata..a': 'x' }, 'must include a key'],
  [{ 'widgetId.a': 'x' }, 'has no keys'],
  [{ category: 'defect' }, 'the only fields are id, '],
  [{ 'metadata.a': [] }, /^[^;]*metadata.a\S* must not be empty\.$/],
  [{ 'metadata.a': { b: 1 } }, 'must be a string, number, boolean or array'],
  [{ 'metadata.a': [1, {}] }, /\[1\] must be a string, number or boolean\.$/],
  [{ 'metadata.a': times(100, () => 'x'.repeat(500)) }, 'larger than 16 KiB'],
])('the filter %j is refused', async (filter, words) => {
  const body = { eventType: 'clicked', targetUrl: 'http://127.0.0.1:1/', filter };
  const { status, body: reply } = await hub.admin.post('/webhook-subscriptions', body);
  expect([status, reply.error]).toEqual([
    400,
    typeof words === 'string' ? expect.stringContaining(words) : expect.stringMatching(words),
  ]);
});
