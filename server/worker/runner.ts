import { setTimeout as sleep } from 'node:timers/promises';
import { Logger, run, type Runner, type TaskList } from 'graphile-worker';
import type pg from 'pg';
import type { Log } from '../log.js';

export interface JobOptions {
  pool: pg.Pool;
  tasks: TaskList;
  crontab: string;
  concurrency: number;
  log: Log;
}

/** Runs graphile-worker until `signal` aborts. It gives up when the database goes away, so it is started anew. */
export async function runJobs(options: JobOptions, signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    try {
      await untilStopped(await start(options), signal);
    } catch (error) {
      options.log.warn({ err: error }, 'The job runner stopped; it will be started again.');
    }
    await sleep(1000, undefined, { signal }).catch(() => undefined);
  }
}

async function untilStopped(runner: Runner, signal: AbortSignal): Promise<void> {
  const stop = (): void => void runner.stop().catch(() => undefined);
  if (signal.aborted) stop();
  signal.addEventListener('abort', stop);
  await runner.promise.finally(() => signal.removeEventListener('abort', stop));
}

async function start({ pool, tasks, crontab, concurrency, log }: JobOptions): Promise<Runner> {
  const runner = await run({
    pgPool: pool,
    taskList: tasks,
    crontab,
    concurrency,
    noHandleSignals: true,
    logger: new Logger(() => (level, message) => {
      log[(level as string) === 'error' ? 'warn' : 'debug'](message.split('\n')[0] ?? '');
    }),
    preset: {
      worker: {
        // One fetch serves all slots, in place of each slot polling.
        localQueue: { size: concurrency },
        pollInterval: 500,
        // Unbatched, a connection that drops while a job is being completed is an unhandled rejection.
        completeJobBatchDelay: 0,
        failJobBatchDelay: 0,
      },
    },
  });
  await letTaskIdsCycle(pool).catch((error: unknown) =>
    log.warn({ err: error }, 'Task ids could not be set to cycle.'),
  );
  return runner;
}

/** Each add_job draws a 32-bit task id and throws it away if the task is known, so the ids would run out. */
async function letTaskIdsCycle(pool: pg.Pool): Promise<void> {
  const { rowCount } = await pool.query(`
    SELECT FROM pg_sequence
    WHERE seqrelid = pg_get_serial_sequence('graphile_worker._private_tasks', 'id')::regclass AND NOT seqcycle`);
  if (rowCount) await pool.query('ALTER TABLE graphile_worker._private_tasks ALTER id SET CYCLE');
}
