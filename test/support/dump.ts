/** The tables, of any schema, that have the text in any row: as it is, or in hex or base64. */
export async function tablesHolding(hub, text) {
  const tables = await hub.sql(
    `SELECT format('%I.%I', schemaname, tablename) AS name FROM pg_tables WHERE schemaname NOT IN ('pg_catalog', 'information_schema')`,
  );
  const rows = await hub.sql(
    [...tables, { name: 'pg_stats' }]
      .map(({ name }) => `SELECT '${name}' AS name, string_agg(t::text, '') AS dump FROM ${name} t`)
      .join(' UNION ALL '),
  );
  const forms = ['utf8', 'hex', 'base64'].map((encoding) =>
    Buffer.from(text).toString(encoding).replace(/=+$/, ''),
  );
  return rows
    .filter(({ dump }) => forms.some((form) => dump?.includes(form)))
    .map(({ name }) => name.replace('public.', ''));
}
