import { PrismaPg } from '@prisma/adapter-pg';
import type { Sql } from '@prisma/client/runtime/client';
import { LRUCache } from 'lru-cache';
import pg from 'pg';
import { type Prisma, PrismaClient } from '../../prisma/client/client.js';

export { join, raw, type Sql, sqltag as sql } from '@prisma/client/runtime/client';

/** The database, or one transaction in it. */
export interface Db {
  prisma: Prisma.TransactionClient;
  /** Select no bigint or numeric: Prisma, which runs this within a transaction, reads them unlike `pg`. */
  query<Row>(statement: Sql): Promise<Row[]>;
  /** Row counts that were estimated in the last seconds, by query. A transaction, which may roll back, keeps none. */
  estimates?: LRUCache<string, number>;
  /** Runs `work` in a transaction: a new one, or this one if it is one. */
  transaction<T>(work: (db: Db) => Promise<T>, timeoutMs?: number): Promise<T>;
}

export interface Database extends Db {
  url: string;
  pool: pg.Pool;
  /** For hot paths: planned once for each connection, so a name must always stand for the same text. */
  prepared<Row>(name: string, statement: Sql): Promise<Row[]>;
  close(): Promise<void>;
}

const CONNECT_TIMEOUT_MS = 3000;
/** Below the 30 s of a request, so that Postgres gives up first. */
const STATEMENT_TIMEOUT_MS = 25_000;

function createPool(url: string, size: number): pg.Pool {
  const pool = new pg.Pool({
    connectionString: url,
    max: size,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    query_timeout: STATEMENT_TIMEOUT_MS + 2000,
    idleTimeoutMillis: 60_000,
    keepAlive: true,
    fallback_application_name: 'interaction-hub',
    // Prisma's adapter shifts every timestamptz unless the connection is in UTC.
    // eslint-disable-next-line @typescript-eslint/no-misused-promises -- the pool does wait for it
    onConnect: (client) =>
      client.query(
        `SET TIME ZONE 'UTC'; SET DateStyle = ISO; SET statement_timeout = ${STATEMENT_TIMEOUT_MS}`,
      ),
  });
  // A lost connection fails the query that is using it, and the pool replaces it. Unheard, it ends the process.
  pool.on('error', () => undefined);
  pool.on('connect', (client) => client.on('error', () => undefined));
  return pool;
}

export function connect(url: string, poolSize: number): Database {
  const pool = createPool(url, poolSize);
  const prisma = new PrismaClient({
    adapter: new PrismaPg(pool),
    errorFormat: 'minimal',
    transactionOptions: { maxWait: CONNECT_TIMEOUT_MS + 1000 },
  });
  const run = async <Row>({ text, values }: Sql, name?: string): Promise<Row[]> =>
    (await pool.query({ name, text, values })).rows as Row[];

  return {
    url,
    pool,
    prisma,
    query: (statement) => run(statement),
    estimates: new LRUCache({ max: 1000, ttl: 5000 }),
    prepared: (name, statement) => run(statement, name),
    transaction: (work, timeout = STATEMENT_TIMEOUT_MS) =>
      prisma.$transaction((client) => work(within(client)), { timeout }),
    async close() {
      await prisma.$disconnect();
      await pool.end();
    },
  };
}

function within(prisma: Prisma.TransactionClient): Db {
  const db: Db = {
    prisma,
    query: (statement) => prisma.$queryRaw(statement),
    transaction: (work) => work(db),
  };
  return db;
}
