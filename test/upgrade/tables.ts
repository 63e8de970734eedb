import { runSql } from '../support/database.js';

/** The columns of each of the hub's tables. graphile-worker's are left out: it migrates them itself. */
export async function readColumns(databaseUrl): Promise<Record<string, string[]>> {
  const rows = await runSql(
    databaseUrl,
    `SELECT table_name, array_agg(column_name::text ORDER BY ordinal_position) AS names
     FROM information_schema.columns JOIN information_schema.tables USING (table_schema, table_name)
     WHERE table_schema = 'public' AND table_type = 'BASE TABLE' GROUP BY 1`,
  );
  return Object.fromEntries(rows.map(({ table_name, names }) => [table_name, names]));
}

/** Every row of those tables, in those columns alone. As text, since a Date would hide lost microseconds. */
export async function readRows(databaseUrl, columns: Record<string, string[]>) {
  const tables = {};
  for (const [table, names] of Object.entries(columns)) {
    const list = names.map((name) => `"${name}"::text`).join(', ');
    tables[table] = await runSql(databaseUrl, `SELECT ${list} FROM "${table}" ORDER BY ROW(${list})`);
  }
  return tables;
}
