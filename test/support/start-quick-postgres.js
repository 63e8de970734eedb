import pg from 'pg';
import startPostgres from './start-postgres.js';

/** For Jest, whose shared Postgres is never crashed or timed, and so need not wait for the disk. */
export default async function startQuickPostgres() {
  await startPostgres();
  const client = new pg.Client(process.env.TEST_POSTGRES_URL);
  await client.connect();
  for (const setting of ['fsync = off', 'full_page_writes = off'])
    await client.query(`ALTER SYSTEM SET ${setting}`);
  await client.query('SELECT pg_reload_conf()');
  await client.end();
}
