import assert from 'node:assert';
import { setTimeout as sleep } from 'node:timers/promises';
import { runMigrations } from 'graphile-worker';
import { spawnIhf } from '../support/process.js';
import { until } from '../support/wait.js';
import { LOOPBACK, submitMany, subscribe } from '../support/webhooks.js';
import { figure, interleaved, median, percentile, report, startBaseline, withServer } from './measure.js';

const BACKLOG = 20_000;

export default async function webhooks() {
  const delays = await withServer([], LOOPBACK, latencies);
  report(
    '201 to the receiver, 200 events',
    `median ${figure(median(delays))} ms, p99 ${figure(percentile(delays, 0.99))} ms`,
    '< 100 ms',
    median(delays) < 100,
  );

  const rates = await interleaved({
    hub: () => drainRate(startHubWorker),
    baseline: () => drainRate(startJobPerDelivery),
  });
  const [hub, baseline] = [median(rates.hub), median(rates.baseline)];
  report(
    `a backlog of ${figure(BACKLOG)}`,
    `${figure(hub)}/s against ${figure(baseline)}/s: ${figure(hub / baseline)}×`,
    '≥ 2×',
    hub / baseline >= 2,
  );
}

async function latencies(hub) {
  const { client, event } = await hub.tenant();
  const receiver = await subscribe(client);
  const delays = [];
  for (let n = 0; n < 200; n++) {
    // Uneven pauses, so that the events do not fall in step with the worker's polling.
    await sleep((n * 37) % 61);
    await client.create('/interaction-events', event);
    const acknowledged = Date.now();
    await receiver.received(n + 1);
    delays.push(receiver.requests[n].at - acknowledged);
  }
  return delays;
}

/** From the first arrival to the last attempt row. Queueing is left out on both sides. */
function drainRate(startWorker) {
  return withServer(['--no-worker'], LOOPBACK, async (hub) => {
    const tenant = await hub.tenant();
    const receiver = await subscribe(tenant.client);
    await submitMany(tenant, BACKLOG);
    const worker = await startWorker(hub, receiver);
    try {
      await until(() => receiver.requests.length >= BACKLOG, 120_000);
      await until(async () => (await hub.count('webhook_deliveries')) === BACKLOG);
      const seconds = (Date.now() - receiver.requests[0].at) / 1000;
      assert.equal(new Set(receiver.ids()).size, BACKLOG);
      return BACKLOG / seconds;
    } finally {
      await worker.stop('SIGTERM');
    }
  });
}

const startHubWorker = ({ env }) => spawnIhf(['worker'], env);

async function startJobPerDelivery(hub, receiver) {
  await runMigrations({ connectionString: hub.databaseUrl });
  await hub.sql(`
    SELECT count(*) FROM graphile_worker.add_jobs(ARRAY(
      SELECT ('deliver', json_build_object('id', id, 'event', 'interaction_event.created', 'timestamp', created_at, 'data', event),
              NULL, NULL, NULL, NULL, NULL, NULL)::graphile_worker.job_spec
      FROM interaction_events event));
    ANALYZE`);
  return startBaseline('job-per-delivery', { DATABASE_URL: hub.databaseUrl, TARGET_URL: receiver.url });
}
