import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { sqlViews } from '../../codegen/sql/views.js';
import { createDatabase } from '../support/database.js';

export const typed = (name, properties, rest = {}) => ({
  name,
  metadataSchema: { type: 'object', properties },
  ...rest,
});

/** Roles belong to the whole server, which the test files share. */
export const uniqueRole = (prefix) => `${prefix}_${randomBytes(4).toString('hex')}`;

export const asRole = (url, username) => Object.assign(new URL(url), { username, password: 'secret' }).href;

/** A migrated database with one hub and one widget. Events are stored by SQL, so that they need not fit a schema. */
export async function viewsDatabase(existingUrl?) {
  const url = existingUrl ?? (await createDatabase());
  const pool = new pg.Pool({ connectionString: url, idleTimeoutMillis: 200, allowExitOnIdle: true });
  // The server may stop before an idle connection has closed.
  pool.on('error', () => undefined);
  const sql = async (text, values?) => (await pool.query(text, values)).rows;
  await sql(`
    INSERT INTO widget_type_registry (name) VALUES ('button') ON CONFLICT DO NOTHING;
    INSERT INTO hubs (slug, name) VALUES ('shop', 'The shop');
    INSERT INTO widgets (hub_id, slug, name, widget_type) SELECT id, 'pay', 'Pay', 'button' FROM hubs`);
  return {
    url,
    sql,
    install: (types, schema = 'analytics') => sql(sqlViews(types, schema).sql),
    /** The events get ascending times, in the order of the list. The list may be JSON text. */
    async store(eventType, metadata) {
      await sql('INSERT INTO event_type_registry (name) VALUES ($1) ON CONFLICT DO NOTHING', [eventType]);
      await sql(
        `INSERT INTO interaction_events (hub_id, widget_id, event_type, metadata, occurred_at)
         SELECT hub_id, id, $1, value, now() + ordinality * interval '1 microsecond'
         FROM widgets, jsonb_array_elements($2) WITH ORDINALITY WHERE slug = 'pay'`,
        [eventType, typeof metadata === 'string' ? metadata : JSON.stringify(metadata)],
      );
    },
    /** The columns of a view's fields, in their order. */
    fields: (view) =>
      sql(
        `SELECT attname AS name, atttypid::regtype::text AS type, col_description(attrelid, attnum) AS comment
         FROM pg_attribute WHERE attrelid = format('analytics.%I', $1::text)::regclass
           AND col_description(attrelid, attnum) LIKE '%Metadata field: %' ORDER BY attnum`,
        [view],
      ),
    async views() {
      const rows = await sql(`SELECT viewname FROM pg_views WHERE schemaname = 'analytics' ORDER BY 1`);
      return rows.map(({ viewname }) => viewname);
    },
  };
}
