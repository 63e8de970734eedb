import type { Contract } from '../codegen/contract/document.js';
import { createAdmission } from './access/admission.js';
import { createGate } from './access/gate.js';
import { createApi } from './api.js';
import { openDatabase } from './database/open.js';
import { duringSetup, ensureAdminKey } from './features/setup/admin-key.js';
import { type Demo, ensureDemo } from './features/setup/demo.js';
import type { Clock } from './handler.js';
import { createApp } from './http/app.js';
import { listen } from './http/listener.js';
import { createLog } from './log.js';
import type { Settings } from './settings.js';

export interface StartOptions {
  demo?: boolean;
  clock?: Clock;
  contract?: Contract;
}

export interface RunningServer {
  /** The address that it listens on, and the one that clients know it by. */
  url: string;
  publicUrl: string;
  /** Only on the first start. */
  adminKey?: string;
  demo?: Demo;
  stop(): Promise<void>;
}

/** Wires the server together and starts it. Whatever was started is stopped in the opposite order. */
export async function startServer(settings: Settings, options: StartOptions = {}): Promise<RunningServer> {
  const { clock = () => new Date(), contract } = options;
  const log = createLog(settings.logLevel);
  const listener = await listen(settings);
  const cleanUps: (() => Promise<void>)[] = [];
  const stop = async (): Promise<void> => {
    await listener.drain();
    for (const cleanUp of cleanUps.toReversed()) await cleanUp();
  };

  try {
    const database = await openDatabase(settings);
    cleanUps.push(() => database.close());
    const api = createApi(database, clock, contract);
    const gate = createGate(createAdmission(database), api.vocabularyAt);
    const app = createApp({ settings, database, api, gate, clock, log });

    // What is shown only once is made last, so that no later failure can lose it.
    const demo = options.demo
      ? await duringSetup(database, (db) => ensureDemo(api, db, settings.dataDir))
      : undefined;
    const adminKey = await duringSetup(database, (db) => ensureAdminKey(api, db, settings.adminKey));
    listener.serve(app);
    return { url: listener.url, publicUrl: settings.publicUrl ?? listener.url, adminKey, demo, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
