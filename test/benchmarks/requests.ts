import assert from 'node:assert';
import pg from 'pg';
import { times } from '../support/wait.js';
import { submitMany } from '../support/webhooks.js';
import { limitedTenant, load, requestOf } from './load.js';
import {
  compare,
  figure,
  interleaved,
  median,
  percentile,
  report,
  startBaseline,
  withServer,
} from './measure.js';

const EVENTS = '/interaction-events';
const SECONDS = 2;

export default function requests() {
  return withServer([], {}, async (hub) => {
    const tenant = await limitedTenant(hub);
    const { client, event, hubId } = tenant;
    const grant = {
      grant_type: 'client_credentials',
      client_id: client.consumerId,
      client_secret: client.key,
    };
    const token = (await hub.anonymous.post('/token').type('form').send(grant)).body.access_token;
    const bare = await startBaseline('bare-express', { DATABASE_URL: hub.databaseUrl, HUB_ID: hubId });
    const bareUrl = bare.stdout.trim();

    let expectedRows = 0;
    const writing =
      (url, request, rows = 1, connections = 64) =>
      async (seconds = SECONDS) => {
        const result = await load(url, request, { seconds, connections });
        expectedRows += result.replies * rows;
        return { ...result, perSecond: result.perSecond * rows };
      };
    // The baselines write to the hub's own table, whose trigger would make them pay for the outbox too.
    const withoutOutbox = (write) => async (seconds?) => {
      await hub.sql('ALTER TABLE interaction_events DISABLE TRIGGER announce');
      return write(seconds).finally(() => hub.sql('ALTER TABLE interaction_events ENABLE TRIGGER announce'));
    };
    const measure = async (contenders) => {
      for (const warmUp of Object.values(contenders)) await warmUp(2);
      return interleaved(contenders, 5);
    };

    try {
      const counted = await limitedTenant(hub);
      expectedRows += (await submitMany(counted, 10_000)).length;

      const posts = await measure({
        bare: withoutOutbox(writing(bareUrl, requestOf(EVENTS, client.key, event))),
        key: writing(hub.url, requestOf(EVENTS, client.key, event)),
        idempotent: writing(
          hub.url,
          requestOf(EVENTS, client.key, event, () => `Idempotency-Key: ${crypto.randomUUID()}\r\n`),
        ),
        jwt: writing(hub.url, requestOf(EVENTS, token, event)),
      });
      compare('POST one event', posts.key, posts.bare, 0.8);
      const p99 = median(posts.key.map(({ latencies }) => percentile(latencies, 0.99)));
      report('  its p99', `${figure(p99)} ms`, '< 100 ms', p99 < 100);
      compare('  with an Idempotency-Key', posts.idempotent, posts.key, 0.7);
      compare('  with a JWT', posts.jwt, posts.key, 0.7);

      const list =
        (url, { key }) =>
        (seconds = SECONDS) =>
          load(url, requestOf(EVENTS, key), { seconds });
      await hub.sql('VACUUM ANALYZE interaction_events');
      const lists = await measure({
        bare: list(bareUrl, client),
        hub: list(hub.url, client),
        counted: list(hub.url, counted.client),
      });
      compare('a list of 50', lists.hub, lists.bare, 0.6);
      compare('  with an exact total of 10,000', lists.counted, lists.bare, 0.6);

      const batches = await measure({
        hub: writing(
          hub.url,
          requestOf(`${EVENTS}/batch`, client.key, { events: Array(500).fill(event) }),
          500,
          4,
        ),
        bare: withoutOutbox(async (seconds = SECONDS) => {
          const result = await insertDirectly(hub.databaseUrl, tenant, seconds);
          expectedRows += result.rows;
          return result;
        }),
      });
      compare('batches of 500, in events', batches.hub, batches.bare, 0.5);

      assert.equal(await hub.count('interaction_events'), expectedRows);
      report('rows stored, equal to the replies counted', expectedRows.toLocaleString('en'));
    } finally {
      await bare.stop();
    }
  });
}

/** Four connections, as the batches have, each with a prepared INSERT of 500 rows. */
async function insertDirectly(connectionString, { hubId, event }, seconds) {
  const pool = new pg.Pool({ connectionString, max: 4 });
  const tuples = times(500, (row) => `(${times(5, (column) => `$${row * 5 + column + 1}`)})`);
  const text = `INSERT INTO interaction_events (hub_id, widget_id, event_type, view_context, metadata) VALUES ${tuples}`;
  const values = times(500, () => [
    hubId,
    event.widgetId,
    event.eventType,
    event.viewContext,
    event.metadata,
  ]).flat();
  const startedAt = performance.now();
  let rows = 0;
  await Promise.all(
    times(4, async () => {
      for (; performance.now() - startedAt < seconds * 1000; rows += 500)
        await pool.query({ name: 'batch', text, values });
    }),
  );
  const perSecond = (rows * 1000) / (performance.now() - startedAt);
  await pool.end();
  return { rows, perSecond };
}
