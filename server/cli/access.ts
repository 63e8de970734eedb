import { duringSetup, mintAdminKey } from '../features/setup/admin-key.js';
import { withApi } from './with-api.js';

export async function printNewAdminKey(): Promise<void> {
  console.log(await withApi((api, database) => duringSetup(database, (db) => mintAdminKey(api, db, 'cli'))));
}

export async function printDatabaseUrl(): Promise<void> {
  console.log(await withApi((_api, database) => Promise.resolve(database.url)));
}
