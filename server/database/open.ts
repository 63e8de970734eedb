import type { Settings } from '../settings.js';
import { connect, type Database } from './db.js';
import { type Lease, leaseEmbeddedPostgres } from './embedded/lease.js';
import { migrate } from './migrate.js';

/** The database that the settings name, migrated. Closing it lets go of the embedded Postgres too. */
export async function openDatabase(settings: Settings): Promise<Database> {
  const lease: Lease = settings.databaseUrl
    ? { url: settings.databaseUrl, release: () => Promise.resolve() }
    : await leaseEmbeddedPostgres(settings.dataDir);
  try {
    await migrate(lease.url);
  } catch (error) {
    await lease.release();
    throw error;
  }
  const database = connect(lease.url, settings.databasePoolSize);
  return { ...database, close: () => database.close().finally(() => lease.release()) };
}
