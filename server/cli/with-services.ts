import { administrator } from '../access/caller.js';
import { ApiError } from '../api-error.js';
import { createApi, type Invoke } from '../api.js';
import { openDatabase } from '../database/open.js';
import { Failure } from '../failure.js';
import { createLog } from '../log.js';
import { NO_SECRETS, openSecretBox } from '../secrets/secret-key.js';
import { createServices, type Services } from '../services.js';
import { readSettings } from '../settings.js';

export const CLI = administrator('cli');

/** Runs a command on the database that the settings name, whether or not a server is using it. */
export async function withServices<T>(
  work: (services: Services) => Promise<T>,
  { needsSecrets = false } = {},
): Promise<T> {
  const settings = readSettings(process.env);
  const database = await openDatabase(settings);
  try {
    const secrets = needsSecrets ? await openSecretBox(database, settings) : NO_SECRETS;
    const publicUrl = settings.publicUrl ?? `http://${settings.host}:${settings.port}`;
    return await work(
      createServices({
        settings,
        publicUrl,
        database,
        secrets,
        clock: database.clock.now,
        log: createLog(settings.logLevel),
      }),
    );
  } catch (error) {
    throw error instanceof ApiError ? new Failure(error.message) : error;
  } finally {
    await database.close();
  }
}

/** The same, for a command that calls the API's own operations. */
export function withApi<T>(work: (call: Invoke, services: Services) => Promise<T>): Promise<T> {
  return withServices((services) => work(createApi(services).as(CLI), services));
}
