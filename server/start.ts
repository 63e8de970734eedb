import type { Contract } from '../codegen/contract/document.js';
import { createApi } from './runtime/api.js';
import { openDatabase } from './platform/database/open.js';
import type { ResolveHost } from './platform/network/resolver.js';
import { ensureSigningKey } from './runtime/access/tokens/signing-keys.js';
import { duringSetup, ensureAdminKey } from './setup/admin-key.js';
import { type Demo, ensureDemo } from './setup/demo.js';
import { ensureOperator } from './setup/first-operator.js';
import { createMetrics } from './features/health/metrics.js';
import { createRequestLog } from './features/usage/request-log.js';
import type { Clock } from './runtime/handler.js';
import { createApp } from './app.js';
import { listen } from './runtime/http/listener.js';
import { createLog } from './platform/log.js';
import { openSecretBox } from './platform/secrets/secret-key.js';
import { createServices } from './runtime/services.js';
import type { Settings } from './platform/settings.js';

export interface StartOptions {
  demo?: boolean;
  worker?: boolean;
  /** In place of the database's, for what expires: tokens, sessions, signatures and deprecations. */
  clock?: Clock;
  contract?: Contract;
  resolveHost?: ResolveHost;
}

export interface RunningServer {
  /** The address that it listens on, and the one that clients know it by. */
  url: string;
  publicUrl: string;
  /** Only on the first start. */
  adminKey?: string;
  signIn?: { email: string; password: string };
  demo?: Demo;
  stop(): Promise<void>;
}

/** Wires the server together and starts it. Whatever was started is stopped in the opposite order. */
export async function startServer(settings: Settings, options: StartOptions = {}): Promise<RunningServer> {
  const log = createLog(settings.logLevel);
  const listener = await listen(settings);
  const publicUrl = settings.publicUrl ?? listener.url;
  const cleanUps: (() => Promise<void>)[] = [];
  const stop = async (): Promise<void> => {
    await listener.drain();
    for (const cleanUp of cleanUps.toReversed()) await cleanUp();
  };

  try {
    const database = await openDatabase(settings);
    cleanUps.push(() => database.close());
    const { clock = database.clock.now, contract } = options;
    const secrets = await openSecretBox(database, settings);
    const services = createServices(
      { settings, publicUrl, database, secrets, clock, log },
      options.resolveHost,
    );
    const api = createApi(services, contract);
    const metrics = createMetrics(database);
    const requestLog = createRequestLog(database, log, (count) => metrics.droppedLogRows.inc(count));
    cleanUps.push(() => requestLog.close());
    const app = createApp(services, { api, metrics, requestLog });
    if (options.worker) cleanUps.push((await (await import('./worker/start.js')).startWorker(services)).stop);

    const shown = await duringSetup(database, async (db) => {
      await ensureSigningKey(db, secrets);
      return {
        demo: options.demo ? await ensureDemo(api, db, settings.dataDir) : undefined,
        adminKey: await ensureAdminKey(api, db, settings.adminKey),
        signIn: await ensureOperator(api, db),
      };
    });
    // Nothing that can fail comes after this: it would lose what is shown only once.
    listener.serve(app);
    return { url: listener.url, publicUrl, ...shown, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
