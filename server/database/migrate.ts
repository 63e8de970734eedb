import { createHash, randomUUID } from 'node:crypto';
import { readdirSync } from 'node:fs';
import pg from 'pg';
import { Failure, messageOf } from '../failure.js';
import { packagePath, readPackageFile } from '../package-files.js';

/** The table in which `prisma migrate` keeps its history, so that it can take over at any time. */
const HISTORY_TABLE = `
  CREATE TABLE _prisma_migrations (
    id varchar(36) PRIMARY KEY,
    checksum varchar(64) NOT NULL,
    finished_at timestamptz,
    migration_name varchar(255) NOT NULL,
    logs text,
    rolled_back_at timestamptz,
    started_at timestamptz NOT NULL DEFAULT now(),
    applied_steps_count integer NOT NULL DEFAULT 0
  )`;

/** The advisory lock that `prisma migrate` takes too. */
const MIGRATION_LOCK = 72_707_369;

type Queryable = Pick<pg.ClientBase, 'query'>;

/**
 * Applies the missing migrations, all or none, while other nodes wait. Prisma's own engine is a download
 * from outside npm, which is why the server does this itself.
 */
export async function migrate(url: string): Promise<void> {
  const client = await connectOrExplain(url);
  try {
    await checkServer(client);
    await client.query(`BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL statement_timeout = 0`);
    await client.query('SELECT pg_advisory_xact_lock($1)', [MIGRATION_LOCK]);
    const history = await client.query(`SELECT WHERE to_regclass('_prisma_migrations') IS NOT NULL`);
    if (history.rowCount === 0) await client.query(HISTORY_TABLE);

    const { missing, unknown } = await compareMigrations(client);
    if (unknown.length > 0) {
      throw new Failure(
        `A newer version has migrated this database (${unknown.join(', ')}); upgrade this one.`,
      );
    }
    for (const name of missing) await apply(client, name);
    await client.query('COMMIT');
  } catch (error) {
    throw error instanceof Failure
      ? error
      : new Failure(`The database could not be migrated: ${messageOf(error)}`);
  } finally {
    await client.end();
  }
}

/** The migrations that the database lacks, and those of its own that this version does not know. */
export async function compareMigrations(db: Queryable): Promise<{ missing: string[]; unknown: string[] }> {
  const { rows } = await db.query<{ name: string }>(
    'SELECT migration_name AS name FROM _prisma_migrations WHERE finished_at IS NOT NULL AND rolled_back_at IS NULL',
  );
  const applied = rows.map(({ name }) => name);
  const known = readdirSync(packagePath('prisma/migrations')).filter((name) => /^\d+_/.test(name));
  return {
    missing: known.filter((name) => !applied.includes(name)).sort(),
    unknown: applied.filter((name) => !known.includes(name)),
  };
}

async function apply(client: Queryable, name: string): Promise<void> {
  const script = readPackageFile('prisma/migrations', name, 'migration.sql');
  await client.query(script);
  await client.query(
    `INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at, applied_steps_count)
     VALUES ($1, $2, $3, clock_timestamp(), 1)`,
    [randomUUID(), createHash('sha256').update(script).digest('hex'), name],
  );
}

async function connectOrExplain(url: string): Promise<pg.Client> {
  const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: 5000 });
  client.on('error', () => undefined);
  try {
    await client.connect();
    return client;
  } catch (error) {
    const place = `${client.host}:${client.port}/${client.database ?? ''}`;
    throw new Failure(`Cannot connect to the database at ${place}: ${messageOf(error)}. Check DATABASE_URL.`);
  }
}

async function checkServer(client: Queryable): Promise<void> {
  const { rows } = await client.query<{ major: number; encoding: string }>(
    `SELECT current_setting('server_version_num')::int / 10000 AS major, current_setting('server_encoding') AS encoding`,
  );
  for (const { major, encoding } of rows) {
    if (major < 15) throw new Failure(`DATABASE_URL is Postgres ${major}; 15 or later is needed.`);
    if (encoding !== 'UTF8')
      throw new Failure(`The database's encoding is ${encoding}; create it with UTF8.`);
  }
}
