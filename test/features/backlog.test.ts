import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { connect } from '../../server/platform/database/db.js';
import { readSettings } from '../../server/platform/settings.js';
import { prune } from '../../server/worker/prune.js';
import { startHub } from '../support/hub.js';
import { times } from '../support/wait.js';
import { LOOPBACK, subscribe } from '../support/webhooks.js';

const withHub = (work) => async () => {
  const hub = await startHub({ env: LOOPBACK });
  await work(hub, await hub.tenant()).finally(() => hub.stop());
};

/** Stores `count` events in one statement, and answers their ids in order. */
const store = async (hub, { hubId, widgetId }, count, type = 'clicked') =>
  (
    await hub.sql(
      `INSERT INTO interaction_events (hub_id, widget_id, event_type) SELECT $1, $2, $3 FROM generate_series(1, $4) RETURNING id`,
      [hubId, widgetId, type, count],
    )
  ).map(({ id }) => id);

/** Outbox rows of no hub, enough to keep what comes after them unpublished for that many rounds. */
const clog = (hub, rounds) =>
  hub.sql(`
    INSERT INTO outbox (topic, hub_id, record_ids, record_times, event_types, traceparents, created_at)
    SELECT 'annotation.created', gen_random_uuid(), array_fill(gen_random_uuid(), '{1000}'), array_fill(now(), '{1000}'), '{}', '{}', now()
    FROM generate_series(1, ${rounds * 20})`);

/** Does what a worker would, short of sending, and answers a subscription's queue. */
async function queueOf(hub, { id }) {
  await hub.sql(`DO $$ BEGIN
    WHILE EXISTS (SELECT FROM outbox WHERE last_position IS NULL) LOOP PERFORM publish_outbox(NULL); END LOOP;
    WHILE EXISTS (SELECT FROM webhook_backlog WHERE subscription_id = '${id}') LOOP PERFORM queue_backlog('${id}', 700); END LOOP;
  END $$`);
  const rows = await hub.sql('SELECT record_id FROM webhook_queue WHERE subscription_id = $1 ORDER BY id', [
    id,
  ]);
  return rows.map((row) => row.record_id);
}

const pruneOnce = async (hub, signal?) => {
  const database = connect(hub.databaseUrl, 2);
  await prune(database, readSettings({}), signal).finally(() => database.close());
};

test(
  'however far publishing is behind, a subscription gets what it followed when each record was stored, in order',
  withHub(async (hub) => {
    const type = fc.constantFrom('clicked', 'viewed');
    const step = fc.oneof(
      { weight: 3, arbitrary: fc.record({ store: fc.constantFrom(1, 3, 1100), type }) },
      fc.record({ change: fc.record({ eventType: type }) }),
      fc.record({ change: fc.record({ additionalEventTypes: fc.array(type, { maxLength: 1 }) }) }),
      fc.record({ change: fc.record({ filter: fc.option(fc.record({ eventType: type })) }) }),
      fc.record({ change: fc.record({ isActive: fc.boolean() }) }),
      fc.record({ consumer: fc.record({ isActive: fc.boolean() }) }),
      fc.record({ clog: fc.constant(2) }),
    );
    await fc.assert(
      fc.asyncProperty(fc.array(step, { minLength: 8, maxLength: 12 }), async (steps) => {
        const tenant = await hub.tenant();
        const apiConsumerId = tenant.client.consumerId;
        await clog(hub, 3);
        await store(hub, tenant, 2);
        const state = { eventType: 'clicked', isActive: true };
        const subscription = await subscribe(hub.admin, { ...state, apiConsumerId });
        const expected = [];
        let consumerIsActive = true;
        for (const next of steps) {
          if (next.clog) await clog(hub, next.clog);
          if (next.change)
            await hub.admin.patch(subscription.path, Object.assign(state, next.change)).expect(200);
          if (next.consumer) {
            consumerIsActive = (await hub.admin.patch(`/api-consumers/${apiConsumerId}`, next.consumer)).body
              .isActive;
          }
          const ids = next.store ? await store(hub, tenant, next.store, next.type) : [];
          const follows = [state.eventType, ...(state.additionalEventTypes ?? [])].includes(next.type);
          const passes = (state.filter?.eventType ?? next.type) === next.type;
          if (consumerIsActive && state.isActive && follows && passes) expected.push(...ids);
        }
        expect(await queueOf(hub, subscription)).toEqual(expected);
        expect(await hub.count('subscription_changes')).toBe(0);
      }),
      { numRuns: 8, endOnFailure: true },
    );
  }),
);

test(
  'a long replay is counted, queued in steps, and not doubled by asking again',
  withHub(async (hub, tenant) => {
    const ids = await store(hub, tenant, 10_500);
    await store(hub, tenant, 10, 'viewed');
    const subscription = await subscribe(tenant.client, { eventType: 'clicked' });
    const replay = () => tenant.client.post(`${subscription.path}/replay`, { since: '2020-01-01T00:00:00Z' });
    await replay().expect(202, { queued: 10_500 });
    expect(await hub.count('webhook_queue')).toBe(10_000);
    await replay().expect(202);
    expect(await queueOf(hub, subscription)).toEqual(ids);
  }),
);

test(
  'a replay also covers records that are still unpublished, and says that its count is an estimate',
  withHub(async (hub, tenant) => {
    const subscription = await subscribe(tenant.client, { isActive: false });
    const missed = await store(hub, tenant, 3);
    // A note of a change that publishing has yet to reach, as a backlog of any length would leave.
    await tenant.client.patch(subscription.path, { isActive: true }).expect(200);
    await hub.sql(
      `SET session_replication_role = replica;
       INSERT INTO subscription_changes (subscription_id, last_outbox_id) VALUES ('${subscription.id}', 1e6)`,
    );
    const { body } = await tenant.client.post(`${subscription.path}/replay`, {
      since: '2020-01-01T00:00:00Z',
    });
    const [{ id }] = await hub.sql(
      `INSERT INTO interaction_events (hub_id, widget_id, event_type, created_at) VALUES ($1, $2, 'clicked', '2021-01-01') RETURNING id`,
      [tenant.hubId, tenant.widgetId],
    );
    expect([body, await queueOf(hub, subscription)]).toEqual([
      { queued: 3, estimated: true },
      [...missed, id],
    ]);
  }),
);

test(
  'pruning that stops halfway leaves no hole in the feed',
  withHub(async (hub, { client, event }) => {
    await client.create('/interaction-events', event);
    const first = (await client.read('/events')).meta.next_cursor;
    // In the table the later rows come first, as they do once it has reused space, and it is read in that order.
    await hub.sql(`
      INSERT INTO outbox (topic, hub_id, record_ids, record_times, event_types, traceparents, created_at, last_position)
      SELECT topic, hub_id, record_ids, record_times, event_types, traceparents, now(), n FROM outbox, generate_series(15000, 2, -1) n;
      UPDATE outbox SET created_at = now() - interval '40 days' + last_position * interval '1 second';
      UPDATE feed_head SET position = 15000;
      ALTER DATABASE ${hub.databaseUrl.split('/').at(-1)} SET enable_indexscan = off;
      CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'Interrupted'; END $$;
      CREATE FUNCTION is_pruned() RETURNS boolean LANGUAGE sql AS 'SELECT count(*) < 15000 FROM outbox';
      CREATE TRIGGER fail BEFORE DELETE ON outbox FOR EACH STATEMENT WHEN (is_pruned()) EXECUTE FUNCTION fail()`);
    await expect(pruneOnce(hub)).rejects.toThrow('Interrupted');
    expect(await hub.sql('SELECT min(last_position)::int, count(*)::int FROM outbox')).toEqual([
      { min: 10_001, count: 5000 },
    ]);
    for (const cursor of [first, 9999]) await client.get(`/events?after=${cursor}`).expect(410);
    await client.get('/events?after=10000').expect(200);
  }),
);

test(
  'the feed keeps what a backlog still owes, but not for a subscription that is gone',
  withHub(async (hub, tenant) => {
    const [kept, deleted] = await Promise.all(times(2, () => subscribe(tenant.client)));
    const ids = await store(hub, tenant, 10_001);
    await tenant.client.delete(deleted.path).expect(200);
    await tenant.client.read('/events');
    await hub.sql(`
      INSERT INTO webhook_backlog (subscription_id, after, through, follows, deliveries) VALUES ('${deleted.id}', 0, 1, '{clicked}', 1);
      UPDATE outbox SET created_at = now() - interval '31 days'`);
    await pruneOnce(hub);
    expect(await queueOf(hub, kept)).toEqual(ids);
    await pruneOnce(hub);
    expect(await hub.count('outbox')).toBe(0);
  }),
);
