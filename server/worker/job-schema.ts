import pg from 'pg';
import { type Database, raw, sql } from '../platform/database/db.js';
import { Failure } from '../platform/failure.js';

const USUAL = 'graphile_worker';

interface Rights {
  role: string;
  database: string;
  mayCreateSchemas: boolean;
  /** Null if there is no such schema. */
  mayUseUsual: boolean | null;
  ownsHubSchema: boolean;
  isInHubSchema: boolean;
}

/** The schema for graphile-worker's tables: its usual one or, where that cannot be made, one that is the role's own. */
export async function chooseJobSchema(db: Database): Promise<{ schema: string; needsTable?: boolean }> {
  const [rights] = await db.query<Rights>(sql`
    SELECT quote_ident(current_user) AS role, quote_ident(current_database()) AS database,
           has_database_privilege(current_database(), 'CREATE') AS "mayCreateSchemas",
           has_schema_privilege(to_regnamespace(${USUAL}), 'USAGE') AS "mayUseUsual",
           nspowner = quote_ident(current_user)::regrole AS "ownsHubSchema",
           to_regclass(format('%I._private_jobs', nspname)) IS NOT NULL AS "isInHubSchema"
    FROM pg_namespace WHERE nspname = ${db.schema}`);
  const { role, database, mayCreateSchemas, mayUseUsual, ownsHubSchema, isInHubSchema } = rights as Rights;
  if (isInHubSchema) return { schema: db.schema };
  if (mayUseUsual === false) {
    throw new Failure(
      `The role ${role} may not use the schema ${USUAL}, so no webhook would be delivered. Connect as the role that owns it, or grant that role to this one.`,
    );
  }
  if (mayCreateSchemas) return { schema: USUAL };
  if (!mayUseUsual && !ownsHubSchema) {
    throw new Failure(
      `The role ${role} may not create the schema ${USUAL}, so no webhook would be delivered. As the database's owner, run: GRANT CREATE ON DATABASE ${database} TO ${role};`,
    );
  }
  return { schema: mayUseUsual ? USUAL : db.schema, needsTable: true };
}

export async function prepareJobSchema(db: Database): Promise<string> {
  const { schema, needsTable } = await chooseJobSchema(db);
  if (!needsTable) return schema;
  // Without this table, graphile-worker would try to create its schema, which takes the right even if it exists.
  const table = `${pg.escapeIdentifier(schema)}.migrations`;
  await db.transaction(async (transaction) => {
    await transaction.query(sql`SELECT pg_advisory_xact_lock(hashtext('ihf.job-schema'))::text`);
    if ((await transaction.query(sql`SELECT 1 AS found WHERE to_regclass(${table}) IS NOT NULL`)).length > 0)
      return;
    await transaction.query(
      raw(
        `CREATE TABLE ${table} (id int PRIMARY KEY, ts timestamptz NOT NULL DEFAULT now(), breaking boolean NOT NULL DEFAULT false)`,
      ),
    );
  });
  return schema;
}
