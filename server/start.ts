import type { Contract } from '../codegen/contract/document.js';
import { annotationHandlers } from './features/annotations/handlers.js';
import { auditHandlers } from './features/audit/handlers.js';
import { candidateHandlers } from './features/candidates/handlers.js';
import { collectHandlers } from './features/collect/handlers.js';
import { consumerHandlers } from './features/consumers/handlers.js';
import { decisionHandlers } from './features/decisions/handlers.js';
import { deploymentHandlers } from './features/deployments/handlers.js';
import { erasureHandlers } from './features/erasures/handlers.js';
import { eventHandlers } from './features/events/handlers.js';
import { feedHandlers } from './features/feed/handlers.js';
import { hubHandlers } from './features/hubs/handlers.js';
import { startSummingCounts } from './features/insight/summing.js';
import { insightHandlers } from './features/insight/handlers.js';
import { keyHandlers } from './features/keys/handlers.js';
import { manifestHandlers } from './features/manifests/handlers.js';
import { oauthHandlers } from './features/oauth/handlers.js';
import { operatorHandlers } from './features/operators/handlers.js';
import { outcomeHandlers } from './features/outcomes/handlers.js';
import { publishableKeyHandlers } from './features/publishable-keys/handlers.js';
import { registryHandlers } from './features/registry/handlers.js';
import { segmentHandlers } from './features/segment/handlers.js';
import { traceHandlers } from './features/trace/handlers.js';
import { visitorHandlers } from './features/visitors/handlers.js';
import { webhookHandlers } from './features/webhooks/handlers.js';
import { widgetHandlers } from './features/widgets/handlers.js';
import type { Database } from './platform/database/db.js';
import { openDatabase } from './platform/database/open.js';
import { connectForStartup, explainIfTransient } from './platform/database/outside-requests.js';
import { createLog } from './platform/log.js';
import type { ResolveHost } from './platform/network/resolver.js';
import { openSecretBox } from './platform/secrets/secret-key.js';
import type { Settings } from './platform/settings.js';
import { ensureSigningKey } from './runtime/access/tokens/signing-keys.js';
import { type Api, createApi } from './runtime/api.js';
import type { Clock, Handlers } from './runtime/handler.js';
import { listen } from './runtime/http/listener.js';
import { createServices, type Services } from './runtime/services.js';
import { allowLongPauses, duringSetup, ensureAdminKey } from './setup/admin-key.js';
import { type Demo, ensureDemo } from './setup/demo.js';
import { ensureOperator } from './setup/first-operator.js';

/** Collects the handlers of all features. An operation without a handler is a compile error here. */
export function wireApi(services: Services, contract?: Contract): Api {
  const handlers: Handlers = {
    ...hubHandlers,
    ...registryHandlers,
    ...manifestHandlers,
    ...widgetHandlers,
    ...eventHandlers(services),
    ...annotationHandlers,
    ...collectHandlers(services),
    ...segmentHandlers(services),
    ...visitorHandlers,
    ...erasureHandlers,
    ...candidateHandlers,
    ...decisionHandlers,
    ...deploymentHandlers,
    ...outcomeHandlers,
    ...traceHandlers,
    ...insightHandlers(services),
    ...feedHandlers(services),
    ...webhookHandlers(services),
    ...consumerHandlers,
    ...keyHandlers,
    ...publishableKeyHandlers,
    ...oauthHandlers(services),
    ...operatorHandlers,
    ...auditHandlers,
  };
  return createApi(services, handlers, contract);
}

export interface StartOptions {
  demo?: boolean;
  worker?: boolean;
  /** Replaces the database's clock for things that expire: tokens, sessions, signatures and deprecations. */
  clock?: Clock;
  contract?: Contract;
  resolveHost?: ResolveHost;
}

export interface RunningServer {
  /** `url` is the address that the server listens on, and `publicUrl` is the one that clients use. */
  url: string;
  publicUrl: string;
  /** The admin key and the console's sign-in are present only on the first start. */
  adminKey?: string;
  signIn?: { email: string; password: string };
  demo?: Demo;
  stop(): Promise<void>;
}

/** Wires the server together and starts it. `stop` shuts the parts down in the opposite order. */
export async function startServer(settings: Settings, options: StartOptions = {}): Promise<RunningServer> {
  const log = createLog(settings.logLevel);
  const listener = await listen(settings);
  const publicUrl = settings.publicUrl ?? listener.url;
  const cleanUps: (() => Promise<void>)[] = [];
  const stop = async (): Promise<void> => {
    await listener.drain();
    for (const cleanUp of cleanUps.toReversed()) await cleanUp();
  };

  let startupDb: Database | undefined;
  try {
    const database = await openDatabase(settings);
    cleanUps.push(() => database.close());
    const { clock = database.clock.now, contract } = options;
    startupDb = connectForStartup(database);
    const secrets = await openSecretBox(startupDb, settings);
    const services = createServices(
      { settings, publicUrl, database, secrets, clock, log },
      options.resolveHost,
    );
    cleanUps.push(
      () => services.typeUsage.close(),
      () => services.keyActivity.close(),
    );
    const api = wireApi(services, contract);
    // Imported here, so that a command that only calls the API loads neither Express nor graphile-worker.
    const { app, close } = (await import('./app.js')).createApp(api, options);
    const summing = startSummingCounts(database, log);
    cleanUps.push(close, () => summing.close());
    if (options.worker) {
      const { startWorker } = await import('./worker/start.js');
      cleanUps.push((await startWorker(services)).stop);
    }

    const shown = await duringSetup(startupDb, async (db) => {
      await allowLongPauses(db);
      await ensureSigningKey(db, secrets);
      return {
        demo: options.demo ? await ensureDemo(api, db, listener.url) : undefined,
        adminKey: await ensureAdminKey(api, db, settings.adminKey),
        signIn: await ensureOperator(api, db),
      };
    });
    // Nothing that can fail may come after the set-up, or the secrets that are shown only once would be lost.
    listener.serve(app);
    return { url: listener.url, publicUrl, ...shown, stop };
  } catch (error) {
    await stop();
    throw explainIfTransient(error);
  } finally {
    await startupDb?.close();
  }
}
