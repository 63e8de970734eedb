import type { Database } from '../../platform/database/db.js';
import type { Services } from '../../runtime/services.js';
import { createBrokerTransport } from './brokers/transport.js';
import { Drain, type DrainParts } from './drain.js';
import { createHttpTransport } from './http-transport.js';
import type { Lease } from './queue.js';

export interface DeliveryJobs {
  /** Never fails, so a job is never retried: its lease runs out, and the dispatcher starts a new one. */
  run: (lease: Lease) => Promise<void>;
  isIdle: () => boolean;
  finished: () => Promise<unknown>;
  close: () => Promise<unknown>;
}

/** One worker's delivery jobs, with the transports and the memory that they share. */
export function createDeliveryJobs(
  services: Services,
  db: Database,
  stopping: AbortSignal,
  onProgress: () => void,
): DeliveryJobs {
  const { secrets, pace, log } = services;
  const [http, brokers] = [createHttpTransport(services), createBrokerTransport(services)];
  const running = new Set<Promise<void>>();
  const parts: DrainParts = {
    db,
    secrets,
    stopping,
    onProgress,
    inTurn: (work) => pace.lanes.deliveries('worker', work),
    hands: new Set(),
    transportFor: ({ sealedBrokerUrl }) => (sealedBrokerUrl ? brokers : http),
  };

  return {
    run(lease) {
      const job = new Drain(parts, lease)
        .run()
        .catch((error: unknown) =>
          log.warn({ err: error }, 'A delivery job was cut short; another will go on.'),
        )
        .finally(() => running.delete(job));
      running.add(job);
      return job;
    },
    isIdle: () => running.size === 0,
    finished: () => Promise.all(running),
    close: () => Promise.all([http.close(), brokers.close()]),
  };
}
