import { startWorker } from '../worker/start.js';
import { stopRequested } from './signals.js';
import { withServices } from './with-services.js';

export async function work(): Promise<void> {
  const stopped = stopRequested();
  await withServices(
    async (services) => {
      const stop = startWorker(services);
      console.log('The Interaction Hub worker is running.');
      await stopped;
      await stop();
    },
    { needsSecrets: true },
  );
}
