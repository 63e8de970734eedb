import { ApiError } from '../api-error.js';
import { type Api, createApi } from '../api.js';
import { type OpenDatabase, openDatabase } from '../database/open.js';
import { Failure } from '../failure.js';
import { readSettings } from '../settings.js';

/** Runs a command on the database that the settings name, whether or not a server is using it. */
export async function withApi<T>(work: (api: Api, database: OpenDatabase) => Promise<T>): Promise<T> {
  const database = await openDatabase(readSettings(process.env));
  try {
    return await work(
      createApi(database, () => new Date()),
      database,
    );
  } catch (error) {
    throw error instanceof ApiError ? new Failure(error.message) : error;
  } finally {
    await database.close();
  }
}
