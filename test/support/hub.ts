import { afterAll, beforeAll } from '@jest/globals';
import { readSettings } from '../../server/platform/settings.js';
import { startServer } from '../../server/start.js';
import { accessTo } from './access.js';
import { createDatabase, scratchFolder } from './database.js';
import { serverEnv } from './process.js';

/** A real server in this process, on a database of its own. */
export async function startHub({ env = {}, ...options } = {}) {
  const databaseUrl = env.DATABASE_URL ?? (await createDatabase());
  const settings = readSettings({
    ...serverEnv(databaseUrl),
    IHF_DATA_DIR: scratchFolder(),
    IHF_LOG_LEVEL: 'error',
    ...env,
  });
  const server = await startServer(settings, options);
  return { ...server, ...accessTo(server.url, databaseUrl) };
}

/** A hub for the tests of one file. Its properties are there once they start. */
export function useHub(options?) {
  const hub = {};
  beforeAll(async () => Object.assign(hub, await startHub(options)));
  afterAll(() => hub.stop());
  return hub;
}
