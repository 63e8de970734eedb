import type { TaskList } from 'graphile-worker';
import { RESET_QUOTAS } from '../features/consumers/handlers.js';
import { measureNext } from '../features/insight/measure.js';
import { expirePersonalData } from '../features/visitors/expire.js';
import { ALERT_BATCH_SIZE, sendAlerts } from '../features/webhooks/alerts.js';
import { WakeSignal } from '../platform/wake-signal.js';
import { connect, type Database, raw } from '../platform/database/db.js';
import { withStartupConnection } from '../platform/database/outside-requests.js';
import type { Services } from '../runtime/services.js';
import { createDispatcher, MAX_SUBSCRIPTION_WORKERS } from './delivery/dispatcher.js';
import { createSubscriptionWorkerPool } from './delivery/subscription-worker-pool.js';
import type { Lease } from './delivery/leases.js';
import { serveHealth } from './health.js';
import { prepareJobSchema } from './job-schema.js';
import { listen } from './listen.js';
import { waitAtMost, repeat } from './loops.js';
import { prune } from './prune.js';
import { runJobs } from './job-runner.js';
import { terminateAbandonedSessions, LoopProgress } from './progress.js';

/** The times are in UTC. `fill` runs a job that was missed while no worker was running. */
const CRONTAB = `
0 0 * * * reset_quotas ?fill=1d&jobKey=reset_quotas
* * * * * prune ?fill=1m&jobKey=prune
`;

/**
 * The statements on the worker's own connections are all small. A statement that takes longer than this is stuck, so
 * it is cancelled and retried. Measuring, pruning and resetting quotas use the main pool, with its longer timeout.
 */
const STATEMENT_MS = 5000;
/**
 * On a quiet hub, publishing rounds are quick and may follow each other closely. On a busy hub, the gap makes the
 * rounds larger and fewer, so that publishing takes only a fraction of the time.
 */
const publishGapMs = (tookMs: number): number => Math.min(6 * tookMs, 80);
const scheduleGapMs = (): number => 100;
const ALERT_EVERY_MS = 1000;
const MONITOR_EVERY_MS = 2000;
const MEASURE_EVERY_MS = 10_000;
const EXPIRE_EVERY_MS = 60_000;
/** Expiring a large backlog takes at most half of one connection's time. */
const expireGapMs = (tookMs: number): number => 2 * tookMs;
/** Long enough for a delivery that has just started to finish, and for its result to be saved. */
const STOP_TIMEOUT_MS = 15_000;

/** The connections of the worker's three pools, those of graphile-worker, and the one for LISTEN. */
export const WORKER_CONNECTIONS = 2 + 2 + 4 + 3 + 1;

export interface Worker {
  healthUrl: string | undefined;
  stop: () => Promise<void>;
}

/** Starts the background work. Any number of workers can share a database. */
export async function startWorker(services: Services): Promise<Worker> {
  const { database, settings, outboxNotifier, log } = services;
  const { directUrl: url, schema, clock } = database;
  const jobSchema = await withStartupConnection(database, prepareJobSchema);
  const progress = new LoopProgress();
  const health =
    settings.workerPort === undefined
      ? undefined
      : await serveHealth(settings, settings.workerPort, progress);

  // Maintenance (alerts and monitoring), dispatching and delivering each have a pool, so that they neither wait for
  // each other nor delay API requests.
  const open = (size: number, fixedPlans: boolean): Database => ({
    ...connect(url, size, { schema, statementMs: STATEMENT_MS, fixedPlans }),
    clock,
  });
  const [maintenanceDb, dispatchDb, deliveryDb] = [open(2, false), open(2, true), open(4, true)];
  const stop = new AbortController();
  const { signal } = stop;
  const [publishSignal, scheduleSignal] = [new WakeSignal(), new WakeSignal()];
  const subscriptionWorkers = createSubscriptionWorkerPool(services, deliveryDb, {
    stopping: signal,
    onProgress: () => progress.mark('deliveries'),
    onEnd: scheduleSignal.wake,
  });
  // The job runner makes progress only after it has migrated its schema.
  const isJobSchemaReady = (): boolean => progress.hasProgressed('jobs');
  const dispatcher = createDispatcher(dispatchDb, jobSchema, subscriptionWorkers, isJobSchemaReady);
  outboxNotifier.onNotify = publishSignal.wake;

  const tasks: TaskList = {
    async reset_quotas() {
      await database.query(raw(RESET_QUOTAS));
    },
    async prune() {
      await prune(database, settings, signal);
      progress.mark('prune');
    },
    deliver: (lease) => subscriptionWorkers.run(lease as Lease),
  };
  const jobs = {
    url,
    schema: jobSchema,
    statementMs: STATEMENT_MS,
    tasks,
    crontab: CRONTAB,
    concurrency: MAX_SUBSCRIPTION_WORKERS,
    log,
  };

  async function runJobRunner(): Promise<number> {
    await runJobs({ ...jobs, onProgress: () => progress.mark('jobs') }, signal);
    return 0;
  }
  async function listenForWrites(): Promise<number> {
    await listen(url, publishSignal.wake, signal);
    return 0;
  }
  async function publish(): Promise<number> {
    const waitMs = await dispatcher.publish();
    progress.mark('dispatch');
    // The write may have been a test delivery or a replay, or publishing may have left a backlog.
    scheduleSignal.wake();
    return waitMs;
  }
  async function scheduleDueWork(): Promise<number> {
    const waitMs = await dispatcher.scheduleDueWork();
    // Metrics and /readyz call this loop `sweep`.
    progress.mark('sweep');
    return waitMs;
  }
  async function alert(): Promise<number> {
    const sent = await sendAlerts(maintenanceDb);
    if (sent > 0) scheduleSignal.wake();
    return sent === ALERT_BATCH_SIZE ? 0 : ALERT_EVERY_MS;
  }
  async function monitor(): Promise<number> {
    const evicted = await terminateAbandonedSessions(maintenanceDb);
    if (evicted > 0)
      log.warn({ evicted }, 'Database sessions that held locks for an unresponsive client were terminated.');
    if (subscriptionWorkers.count() === 0) progress.mark('deliveries');
    clock.set(await progress.report(maintenanceDb));
    return MONITOR_EVERY_MS;
  }
  // This uses the main pool, whose statement timeout is long enough for counting events.
  async function measure(): Promise<number> {
    const hasMeasured = await measureNext(database, services.clock());
    progress.mark('measure');
    return hasMeasured ? 0 : MEASURE_EVERY_MS;
  }
  async function expire(): Promise<number> {
    const days = settings.personalDataDays;
    const hasMore = days !== undefined && (await expirePersonalData(database, days, services.clock()));
    return hasMore ? 0 : EXPIRE_EVERY_MS;
  }
  const loops = [
    repeat(expire, { signal, log, failure: 'Personal data cannot be expired', gapMs: expireGapMs }),
    repeat(measure, { signal, log, failure: 'A deployment cannot be measured' }),
    repeat(runJobRunner, { signal, log, failure: 'The job runner has stopped' }),
    repeat(listenForWrites, { signal, log, failure: 'Notifications from other nodes cannot be received' }),
    repeat(publish, {
      signal,
      log,
      failure: 'Deliveries cannot be dispatched',
      wakeSignal: publishSignal,
      gapMs: publishGapMs,
    }),
    repeat(scheduleDueWork, {
      signal,
      log,
      failure: 'Retries cannot be started',
      wakeSignal: scheduleSignal,
      gapMs: scheduleGapMs,
    }),
    repeat(alert, { signal, log, failure: 'Alerts cannot be sent' }),
    repeat(monitor, { signal, log, failure: 'Progress cannot be reported' }),
  ];

  return {
    healthUrl: health?.url,
    async stop() {
      stop.abort();
      outboxNotifier.onNotify = undefined;
      await waitAtMost(STOP_TIMEOUT_MS, Promise.all(loops).then(subscriptionWorkers.finished));
      await Promise.all([
        ...[subscriptionWorkers, maintenanceDb, dispatchDb, deliveryDb].map((part) => part.close()),
        health?.drain(),
      ]);
    },
  };
}
