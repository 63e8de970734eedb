import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { leaseEmbeddedPostgres } from '../../dist/server/platform/database/embedded/lease.js';
import { migrate } from '../../dist/server/platform/database/migrate.js';

/** One embedded Postgres for the run, with a migrated database that each test file clones. */
export default async function startPostgres() {
  const folder = mkdtempSync(join(tmpdir(), 'ihf-test-'));
  const lease = await leaseEmbeddedPostgres(join(folder, 'postgres'));
  globalThis.testPostgres = { folder, lease };

  const client = new pg.Client(lease.url);
  await client.connect();
  await client.query('CREATE DATABASE migrated');
  await client.end();
  await migrate(lease.url.replace(/postgres$/, 'migrated'));
  process.env.TEST_POSTGRES_URL = lease.url;
  process.env.TEST_FOLDER = folder;
}
