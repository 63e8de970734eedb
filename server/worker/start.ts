import type { TaskList } from 'graphile-worker';
import { connect, raw } from '../database/db.js';
import { createBrokerTransport } from '../delivery/brokers/transport.js';
import { dispatch } from '../delivery/dispatcher.js';
import { Drain } from '../delivery/drain.js';
import { createHttpTransport } from '../delivery/http-transport.js';
import type { Lease, Subscription } from '../delivery/queue.js';
import type { Transport } from '../delivery/transport.js';
import { RESET_QUOTAS } from '../features/consumers/handlers.js';
import type { Services } from '../services.js';
import { prune } from './prune.js';
import { runJobs } from './runner.js';

/** In UTC. `fill` runs a job that was missed while no worker was up. */
const CRONTAB = `
0 0 * * * reset_quotas ?fill=1d&jobKey=reset_quotas
*/10 * * * * prune ?fill=10m&jobKey=prune
`;

/** Subscriptions served at once. A slot that waits on a receiver costs next to nothing. */
const SLOTS = 500;
/** Apart from the API's, so that a backlog never makes a request wait for a connection. */
const CONNECTIONS = 6;

/** Starts the background work, and answers the function that stops it. Any number of workers can share a database. */
export function startWorker(services: Services): () => Promise<void> {
  const { database, settings, secrets, log } = services;
  const stop = new AbortController();
  const stopping = stop.signal;
  const db = connect(database.url, CONNECTIONS);
  const http = createHttpTransport(services);
  const brokers = createBrokerTransport(services);
  const transportFor = ({ sealedBrokerUrl }: Subscription): Transport => (sealedBrokerUrl ? brokers : http);

  const tasks: TaskList = {
    async reset_quotas() {
      await db.query(raw(RESET_QUOTAS));
    },
    prune: () => prune(database, settings, stopping),
    // A job is never retried: its lease runs out, and the dispatcher starts a new one.
    deliver: (lease) =>
      new Drain({ db, secrets, stopping, transportFor }, lease as Lease)
        .run()
        .catch((error: unknown) =>
          log.warn({ err: error }, 'A delivery job was cut short; another will go on.'),
        ),
  };
  const running = Promise.all([
    runJobs({ pool: db.pool, tasks, crontab: CRONTAB, concurrency: SLOTS, log }, stopping),
    dispatch(db, log, stopping),
  ]);

  return async () => {
    stop.abort();
    await running;
    await Promise.all([http.close(), brokers.close(), db.close()]);
  };
}
