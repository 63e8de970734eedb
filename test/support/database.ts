import { randomBytes } from 'node:crypto';
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';

/** A folder that is removed when the run ends. */
export const scratchFolder = () => mkdtempSync(join(process.env.TEST_FOLDER, 'scratch-'));

/** Runs one statement on a connection of its own, and answers the rows. */
export async function runSql(url, text, values?) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

/** The URL of a new database: migrated, unless `options` name another template. */
export async function createDatabase(options = 'TEMPLATE migrated') {
  const name = `test_${randomBytes(6).toString('hex')}`;
  await runSql(process.env.TEST_POSTGRES_URL, `CREATE DATABASE ${name} ${options}`);
  return process.env.TEST_POSTGRES_URL.replace(/postgres$/, name);
}
