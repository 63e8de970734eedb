import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { createDatabase, runSql } from '../support/database.js';
import { ADMIN_KEY, serverEnv, spawnIhf } from '../support/process.js';
import { until } from '../support/wait.js';
import { LOOPBACK, submitMany, subscribe } from '../support/webhooks.js';
import { createTenant, plainClient, readFeed } from './plain-client.js';
import { RELEASES } from './releases.js';

/** Writers that leave no gap for a migration to slip through: single events, batches, and with receipts. */
function keepStoring({ client, event }) {
  const writes = [
    async () => [(await client.create('/interaction-events', event)).id],
    async () => [(await client.create('/interaction-events', event, { 'Idempotency-Key': randomUUID() })).id],
    () => submitMany({ client, event }, 3),
  ];
  const load = { ids: [], failures: [], requests: 0, stopped: false };
  const writers = writes.map(async (write) => {
    for (; !load.stopped; load.requests++) {
      await write().then(
        (ids) => load.ids.push(...ids),
        (error) => load.failures.push(error.message),
      );
    }
  });
  return Object.assign(load, {
    async goOnFor(requests) {
      const target = load.requests + requests;
      await until(() => load.requests >= target);
    },
    stop() {
      load.stopped = true;
      return Promise.all(writers);
    },
  });
}

async function expectToGet(receiver, ids) {
  await receiver.received(ids.length);
  expect([...new Set(receiver.ids())].sort()).toEqual(ids.toSorted());
}

describe.each(RELEASES)('an API node of $commit, while the current one starts and migrates', ({ main }) => {
  let databaseUrl, old, current, tenant, receiver, load;

  beforeAll(async () => {
    databaseUrl = await createDatabase('');
    const env = { ...serverEnv(databaseUrl), ...LOOPBACK, IHF_LOG_LEVEL: 'error' };
    old = await spawnIhf(['serve', '--no-worker'], env, { main });
    tenant = await createTenant(old.url, plainClient(old.url, ADMIN_KEY));
    receiver = await subscribe(tenant.client);
    load = keepStoring(tenant);
    try {
      // By then its connections have prepared their statements against the old tables.
      await load.goOnFor(100);
      current = await spawnIhf(['serve'], env);
      await load.goOnFor(200);
    } finally {
      await load.stop();
    }
  });
  afterAll(() => Promise.all([old?.stop(), current?.stop()]));

  test('fails no request, stores every event, and stays ready', async () => {
    expect(load.failures.slice(0, 3)).toEqual([]);
    const stored = await runSql(databaseUrl, 'SELECT id FROM interaction_events');
    expect(stored.map(({ id }) => id).sort()).toEqual(load.ids.toSorted());
    expect((await fetch(`${old.url}/readyz`)).status).toBe(200);
  });

  test('has all that it stored delivered by the new worker', () => expectToGet(receiver, load.ids));

  test('stores records that the new node reads with an empty context', async () => {
    const event = await plainClient(current.url, tenant.client.key).read(
      `/interaction-events/${load.ids.at(-1)}`,
    );
    expect(event.context).toEqual({});
  });

  test('serves the same feed as the new node', async () => {
    const ids = [...load.ids, ...(await submitMany(tenant, 10))];
    const feed = await readFeed(tenant.client);
    expect(feed.ids.toSorted()).toEqual(ids.toSorted());
    expect(await readFeed(plainClient(current.url, tenant.client.key))).toEqual(feed);
    await expectToGet(receiver, ids);
  });

  test('creates, edits, replays and deletes a subscription, each from that moment on', async () => {
    const { client, event } = tenant;
    const submit = (eventType) => submitMany({ client, event: { ...event, eventType } }, 5);
    const { createdAt: since } = await client.create('/interaction-events', event);
    const tooEarly = await submit('focused');

    const subscription = await subscribe(client, { eventType: 'viewed' });
    const viewed = await submit('viewed');
    await client.patch(subscription.path, { eventType: 'focused' });
    await submit('viewed');
    const focused = await submit('focused');
    await expectToGet(subscription, [...viewed, ...focused]);

    await client.create(`${subscription.path}/replay`, { since });
    await expectToGet(subscription, [...viewed, ...focused, ...tooEarly]);
    await client.delete(subscription.path);
    await expect(client.read(subscription.path)).rejects.toThrow('404');
  });
});
