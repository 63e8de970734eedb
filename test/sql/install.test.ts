import { expect, test } from '@jest/globals';
import pg from 'pg';
import { sqlViews } from '../../codegen/sql/views.js';
import { migrate } from '../../server/platform/database/migrate.js';
import { createDatabase, runSql } from '../support/database.js';
import { asRole, typed, uniqueRole, viewsDatabase } from './support.js';

const [string, integer] = [{ type: 'string' }, { type: 'integer' }];
const columnsOf = async (db, view) => (await db.fields(view)).map(({ name, type }) => `${name} ${type}`);

test('a second run replaces the views, and keeps exactly their owner and rights', async () => {
  const db = await viewsDatabase();
  const [reader, partial, owner] = ['reader', 'partial', 'owner'].map(uniqueRole);
  await db.install([
    typed('paid', { a: string, b: string }),
    typed('gone', {}),
    typed('edited', { a: string }),
  ]);
  await db.sql(`
    CREATE ROLE ${reader}; CREATE ROLE ${partial}; CREATE ROLE ${owner};
    ALTER VIEW analytics.paid OWNER TO ${owner};
    GRANT SELECT ON analytics.paid TO ${reader} WITH GRANT OPTION;
    GRANT SELECT (a, b) ON analytics.paid TO ${partial};
    ALTER DEFAULT PRIVILEGES IN SCHEMA analytics GRANT SELECT ON TABLES TO ${partial};
    ALTER VIEW analytics.edited RENAME COLUMN hub TO site`);
  const rights = () =>
    db.sql(`SELECT relowner, relacl, attacl FROM pg_class JOIN pg_attribute ON attrelid = oid
            WHERE oid = 'analytics.paid'::regclass AND attname = 'a'`);
  const before = await rights();

  await db.install([typed('paid', { c: string, a: integer }), typed('edited', { a: string })]);
  expect(await db.views()).toEqual(['annotations', 'edited', 'events', 'paid']);
  expect(await columnsOf(db, 'paid')).toEqual(['c text', 'a bigint']);
  expect(await db.sql('SELECT hub FROM analytics.edited')).toEqual([]);
  expect(await rights()).toEqual(before);
  await db.install([typed('paid', { a: integer, c: string })]);
  expect(await columnsOf(db, 'paid')).toEqual(['a bigint', 'c text']);
});

test("a field named context keeps an installed view's column, and the record's context gets another", async () => {
  const db = await viewsDatabase();
  await db.store('paid', [{ context: 'field' }]);
  await db.sql(`INSERT INTO interaction_events (hub_id, widget_id, event_type, context, occurred_at)
                SELECT hub_id, id, 'paid', '{"plan": "pro"}', now() + interval '1 day' FROM widgets`);
  const types = [typed('paid', { context: string })];
  const select = (columns, view) => db.sql(`SELECT ${columns} FROM ${view} ORDER BY occurred_at`);
  const expected = [
    { field: 'field', record: {} },
    { field: null, record: { plan: 'pro' } },
  ];
  await db.install(types, 'fresh');
  expect(await select('context_ AS field, context AS record', 'fresh.paid')).toEqual(expected);
  expect(await select('context', 'fresh.events')).toEqual([{ context: {} }, { context: { plan: 'pro' } }]);

  // This is the script from before records had a context.
  const earlier = sqlViews(types, 'analytics')
    .sql.replace(/,\n.*"record_context_".*/g, '')
    .replace('"name":"context_"', '"name":"context"');
  await db.sql(earlier);
  await db.sql('CREATE VIEW analytics.mine AS SELECT context FROM analytics.paid');
  for (const added of [{}, { more: string }]) {
    await db.install([typed('paid', { context: string, ...added })]);
    expect(await select('context AS field, record_context_ AS record', 'analytics.paid')).toEqual(expected);
  }
});

test("an analyst's objects survive, and those in the way stop the whole run", async () => {
  const db = await viewsDatabase();
  await db.store('paid', [{ a: 'x' }]);
  await db.install([typed('paid', { a: string }), typed('gone', {}), typed('kept', {})]);
  await db.sql(`
    CREATE VIEW analytics.mine AS SELECT a FROM analytics.paid;
    CREATE MATERIALIZED VIEW public.snapshot AS SELECT id FROM analytics.gone;
    CREATE FUNCTION public.of_row(analytics.gone) RETURNS int RETURN 1;
    CREATE TABLE analytics.taken ();
    ALTER VIEW analytics.kept RENAME TO renamed`);

  await db.install([typed('paid', { first: string, a: string }), typed('gone', {})]);
  expect(await columnsOf(db, 'paid')).toEqual(['a text', 'first text']);
  expect(await db.sql('SELECT * FROM analytics.mine')).toEqual([{ a: 'x' }]);

  const error = await db
    .install([typed('added', {}), typed('paid', { a: integer }), typed('taken', {})])
    .catch((failure) => failure);
  expect(error.detail.split('\n')).toEqual([
    expect.stringMatching(/^analytics.paid .*\(a, first\).*: view analytics.mine.$/),
    'analytics.taken exists, and was not made by ihf sql views.',
    expect.stringMatching(
      /^analytics.gone .*: function of_row\(analytics.gone\), materialized view snapshot.$/,
    ),
  ]);
  expect(await db.views()).toEqual(['annotations', 'events', 'gone', 'mine', 'paid', 'renamed']);
});

test("a role with only its own schemas installs views, but not among the hub's tables", async () => {
  const [url, role] = [await createDatabase(''), uniqueRole('hub')];
  await expect(runSql(url, sqlViews([], 'analytics').sql)).rejects.toThrow('has no tables of a hub');
  await runSql(
    url,
    `CREATE ROLE ${role} LOGIN PASSWORD 'secret'; ALTER ROLE ${role} SET search_path = "$user", "The Hub";
     CREATE SCHEMA "The Hub" AUTHORIZATION ${role}; CREATE SCHEMA analytics AUTHORIZATION ${role}`,
  );
  await migrate(asRole(url, role));
  const db = await viewsDatabase(asRole(url, role));
  await db.store('paid', [{ a: 1 }]);
  await expect(db.install([], 'The Hub')).rejects.toThrow("holds the hub's own tables");
  await expect(db.install([], role)).rejects.toThrow("would hide the hub's tables");

  await db.install([typed('paid', { a: string })]);
  // The superuser's search path does not have the hub's schema.
  await runSql(url, sqlViews([typed('paid', { a: integer })], 'analytics').sql);
  expect(await db.sql('SELECT hub, a FROM analytics.paid')).toEqual([{ hub: 'shop', a: '1' }]);
});

test('a run holds at most three locks for each changed view, and none for the others', async () => {
  const db = await viewsDatabase();
  const types = (a) => Array.from({ length: 150 }, (_, index) => typed(`type${index}`, { a }));
  const client = new pg.Client(db.url);
  await client.connect();
  async function locksFor(eventTypes) {
    const count = `SELECT count(DISTINCT (relation, classid, objid))::int AS locks
                   FROM pg_locks WHERE pid = pg_backend_pid();`;
    const results = await client.query(
      sqlViews(eventTypes, 'analytics').sql.replaceAll('COMMIT;', `${count} $&`),
    );
    return results.flatMap(({ rows }) => rows.map(({ locks }) => locks));
  }
  try {
    expect((await locksFor(types(string)))[0]).toBeLessThan(150 * 2 + 120);
    expect((await locksFor(types(string)))[0]).toBeLessThan(120);
    // These stand for the outdated views that an interrupted run left behind.
    await db.sql(`DO $$ BEGIN FOR i IN 1..500 LOOP
      CREATE VIEW analytics.old AS SELECT;
      EXECUTE format('ALTER VIEW analytics.old RENAME TO %I', 'ihf outdated ' || to_regclass('analytics.old')::oid);
    END LOOP; END $$`);
    const [replacing, ...dropping] = await locksFor(types(integer));
    expect(replacing).toBeLessThan(150 * 3 + 120);
    // Dropping one batch of 500 views takes four locks for each.
    expect(Math.max(...dropping)).toBeLessThan(500 * 4 + 50);
  } finally {
    await client.end();
  }
  expect(await db.views()).toHaveLength(152);
});

test('migrations can change, add and drop the columns under the views', async () => {
  const db = await viewsDatabase();
  await db.store('paid', [{ a: 1 }]);
  await db.install([typed('paid', { a: integer })]);
  expect(
    await db.sql(`
      SELECT pg_describe_object(refclassid, refobjid, refobjsubid) FROM pg_depend, pg_identify_object(classid, objid, 0)
      WHERE refobjsubid > 0 AND identity LIKE '%analytics.%'`),
  ).toEqual([]);
  const before = await db.sql('SELECT * FROM analytics.paid');
  await db.sql(`
    ALTER TABLE interaction_events ALTER schema_version TYPE bigint, ALTER view_context TYPE varchar(999), ADD extra int;
    ALTER TABLE widgets ALTER name TYPE varchar(999), DROP policy_scope`);
  expect(await db.sql('SELECT * FROM analytics.paid')).toEqual(before);
  await db.sql('ALTER TABLE interaction_events DROP view_context');
  expect(await db.sql('SELECT a FROM analytics.paid')).toEqual([{ a: '1' }]);
});

test("a reader's filters use the indexes, and unused joins are left out", async () => {
  const [db, reader] = [await viewsDatabase(), uniqueRole('reader')];
  await db.store('common', Array(5000).fill({}));
  await db.store('paid', [{}]);
  await db.install([typed('paid', {})]);
  await db.sql(`
    CREATE ROLE ${reader} LOGIN PASSWORD 'secret'; GRANT USAGE ON SCHEMA analytics TO ${reader};
    GRANT SELECT ON ALL TABLES IN SCHEMA analytics TO ${reader}; ANALYZE interaction_events`);
  const hubId = `'00000000-0000-0000-0000-000000000000'`;
  for (const [from, column] of [
    ['analytics.paid', 'event_type'],
    [`analytics.events WHERE hub_id = ${hubId}`, 'hub_id'],
    [`analytics.events WHERE occurred_at < '2000-01-01'`, 'occurred_at'],
    [
      'analytics.paid p LEFT JOIN analytics.events e ON e.id = p.id AND e.view_context = p.view_context WHERE e.occurred_at IS NULL',
      'id',
    ],
  ]) {
    const rows = await runSql(asRole(db.url, reader), `EXPLAIN SELECT count(*) FROM ${from}`);
    const plan = rows.map((row) => row['QUERY PLAN']).join('\n');
    expect(plan).toMatch(new RegExp(`Index Cond: \\(+${column}\\b`));
    expect(plan).not.toMatch(/Seq Scan|widgets|visitors/);
  }
});
