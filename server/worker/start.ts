import type { TaskList } from 'graphile-worker';
import { RESET_QUOTAS } from '../features/consumers/handlers.js';
import { measureNext } from '../features/insight/measure.js';
import { connect, type Database, raw } from '../platform/database/db.js';
import type { Services } from '../runtime/services.js';
import { dispatch } from './delivery/dispatcher.js';
import { createDeliveryJobs } from './delivery/jobs.js';
import type { Lease } from './delivery/queue.js';
import { serveHealth } from './health.js';
import { prepareJobSchema } from './job-schema.js';
import { atMost, repeat } from './loops.js';
import { prune } from './prune.js';
import { runJobs } from './runner.js';
import { evictSilentHolders, Progress } from './watch.js';

/** In UTC. `fill` runs a job that was missed while no worker was up. */
const CRONTAB = `
0 0 * * * reset_quotas ?fill=1d&jobKey=reset_quotas
*/10 * * * * prune ?fill=10m&jobKey=prune
`;

/** Subscriptions served at once. A slot that waits on a receiver costs next to nothing. */
const SLOTS = 500;
/** All of its statements are small, so one that takes longer is stuck, and is better tried again. */
const STATEMENT_MS = 5000;
const WATCH_EVERY_MS = 2000;
const MEASURE_EVERY_MS = 10_000;
/** Time for a delivery that has just begun, and for recording it. */
const STOP_PATIENCE_MS = 15_000;

export interface Worker {
  healthUrl: string | undefined;
  stop: () => Promise<void>;
}

/** Starts the background work. Any number of workers can share a database. */
export async function startWorker(services: Services): Promise<Worker> {
  const { database, settings, log } = services;
  const { directUrl: url, schema, clock } = database;
  const jobSchema = await prepareJobSchema(database);
  const progress = new Progress();
  const health =
    settings.workerPort === undefined
      ? undefined
      : await serveHealth(settings, settings.workerPort, progress);

  // Each has connections of its own, so that none waits for another's, and no request for any of theirs.
  const open = (size: number): Database => ({
    ...connect(url, size, { schema, statementMs: STATEMENT_MS }),
    clock,
  });
  const [forLoops, forDeliveries] = [open(2), open(4)];
  const stop = new AbortController();
  const { signal } = stop;
  const deliveries = createDeliveryJobs(services, forDeliveries, signal, () => progress.note('deliveries'));

  const tasks: TaskList = {
    async reset_quotas() {
      await database.query(raw(RESET_QUOTAS));
    },
    async prune() {
      await prune(database, settings, signal);
      progress.note('prune');
    },
    deliver: (lease) => deliveries.run(lease as Lease),
  };
  const jobs = {
    url,
    schema: jobSchema,
    statementMs: STATEMENT_MS,
    tasks,
    crontab: CRONTAB,
    concurrency: SLOTS,
    log,
  };

  async function runJobsAnew(): Promise<number> {
    await runJobs({ ...jobs, onProgress: () => progress.note('jobs') }, signal);
    return 0;
  }
  async function dispatchOnce(): Promise<number> {
    const waitMs = await dispatch(forLoops, jobSchema);
    progress.note('dispatch');
    return waitMs;
  }
  async function watch(): Promise<number> {
    const evicted = await evictSilentHolders(forLoops);
    if (evicted > 0) log.warn({ evicted }, 'Sessions that held locks for a silent client were ended.');
    if (deliveries.isIdle()) progress.note('deliveries');
    clock.set(await progress.report(forLoops));
    return WATCH_EVERY_MS;
  }
  // On the API's pool, whose statements may take as long as a count does.
  async function measure(): Promise<number> {
    const hasMeasured = await measureNext(database, services.clock());
    progress.note('measure');
    return hasMeasured ? 0 : MEASURE_EVERY_MS;
  }
  const loops = [
    repeat(measure, { signal, log, failure: 'A deployment cannot be measured' }),
    repeat(runJobsAnew, { signal, log, failure: 'The job runner has stopped' }),
    repeat(dispatchOnce, { signal, log, failure: 'Deliveries cannot be dispatched' }),
    repeat(watch, { signal, log, failure: 'Progress cannot be reported' }),
  ];

  return {
    healthUrl: health?.url,
    async stop() {
      stop.abort();
      await atMost(STOP_PATIENCE_MS, Promise.all(loops).then(deliveries.finished));
      await Promise.all([deliveries.close(), forLoops.close(), forDeliveries.close(), health?.drain()]);
    },
  };
}
