import { createPool, raw } from '../database/db.js';
import { RESET_QUOTAS } from '../features/consumers/handlers.js';
import type { Services } from '../services.js';
import { prune } from './prune.js';
import { runJobs } from './runner.js';

/** In UTC. `fill` runs a job that was missed while no worker was up. */
const CRONTAB = `
0 0 * * * reset_quotas ?fill=1d&jobKey=reset_quotas
*/10 * * * * prune ?fill=10m&jobKey=prune&max=1
`;

/** Starts the background work, and answers the function that stops it. Any number of workers can share a database. */
export function startWorker(services: Services): () => Promise<void> {
  const { database, settings, log } = services;
  const stopping = new AbortController();
  const { signal } = stopping;
  const pool = createPool(database.url, 3);
  const tasks = {
    reset_quotas: async (): Promise<void> => void (await database.query(raw(RESET_QUOTAS))),
    prune: () => prune(database, settings, signal),
  };
  const running = runJobs({ pool, tasks, crontab: CRONTAB, concurrency: 2, log }, signal);

  return async () => {
    stopping.abort();
    await running;
    await pool.end();
  };
}
