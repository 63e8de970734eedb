import { createHash } from 'node:crypto';
import { beforeAll, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { snakeCase } from '../../../codegen/identifiers.js';
import { RECORD_FIELDS } from '../../../generated/routes.js';
import { migrate } from '../../../server/platform/database/migrate.js';
import { readPackageFile } from '../../../server/platform/package-files.js';
import { createChain } from '../../support/access.js';
import { createDatabase, runSql } from '../../support/database.js';
import { useHub } from '../../support/hub.js';
import { times } from '../../support/wait.js';

const hub = useHub();
let tenant, chain;
beforeAll(async () => (chain = await createChain((tenant = await hub.tenant()))));

const columnsOf = async (table) =>
  await hub.sql(`SELECT column_name, is_nullable FROM information_schema.columns WHERE table_name = $1`, [
    table,
  ]);

test.each(['interaction_events', 'outcome_signals'])(
  '%s is append-only, even for a superuser',
  async (table) => {
    for (const statement of [
      `UPDATE ${table} SET id = id`,
      `DELETE FROM ${table}`,
      `TRUNCATE ${table}`,
      'TRUNCATE hubs CASCADE',
    ]) {
      await expect(hub.sql(statement)).rejects.toThrow('append-only');
      await expect(hub.sql(`SET session_replication_role = replica; ${statement}`)).rejects.toThrow(
        'append-only',
      );
    }
    expect(await hub.count(table)).toBe(1);
  },
);

test.each(['widget_type', 'event_type', 'annotation_category', 'policy_scope'])(
  '%s_registry refuses bad and look-alike names',
  async (kind) => {
    const insert = (name) => hub.sql(`INSERT INTO ${kind}_registry (name) VALUES ($1)`, [name]);
    await insert('two-words');
    for (const name of ['two_words', 'two.words', 'twowords'])
      await expect(insert(name)).rejects.toThrow('name_without_separators');
    for (const name of ['Two', 'a b', 'a-', 'é', 'a\n', '', 'a'.repeat(65)])
      await expect(insert(name)).rejects.toThrow('lower_case_words');
  },
);

test('the database and the API agree on what a name is', async () => {
  const agree = fc.asyncProperty(
    fc.string({ unit: fc.constantFrom(...'ab1-_.A \n'), maxLength: 4 }),
    async (name) => {
      const { status } = await hub.admin.post('/policy-scopes', { name });
      const state = await hub.sql('INSERT INTO widget_type_registry (name) VALUES ($1)', [name]).then(
        () => 'stored',
        ({ code }) => code,
      );
      expect(state).toBe({ 201: 'stored', 400: '23514', 409: '23505' }[status]);
    },
  );
  await fc.assert(agree, { numRuns: 60 });
});

test('rows cannot break the chain', async () => {
  const other = await hub.tenant();
  const event = (hubId, type) =>
    hub.sql('INSERT INTO interaction_events (hub_id, widget_id, event_type) VALUES ($1, $2, $3)', [
      hubId,
      tenant.widgetId,
      type,
    ]);
  await expect(event(other.hubId, 'clicked')).rejects.toThrow('foreign key');
  await expect(event(tenant.hubId, 'unregistered')).rejects.toThrow('foreign key');
  await expect(event(tenant.hubId, 'annotation.created')).rejects.toThrow('check constraint');
  await expect(hub.sql(`DELETE FROM event_type_registry WHERE name = 'clicked'`)).rejects.toThrow(
    'foreign key',
  );
  await expect(
    hub.sql(`INSERT INTO hub_capability_manifests (hub_id, status) VALUES ($1, 'active')`, [tenant.hubId]),
  ).rejects.toThrow('one_active');

  const { id } = await tenant.client.create('/decision-records', {
    requirementCandidateId: chain.candidate.id,
    outcome: 'rejected',
    rationale: 'R',
  });
  await expect(
    hub.sql(`INSERT INTO deployment_records (hub_id, decision_record_id, version) VALUES ($1, $2, '1')`, [
      tenant.hubId,
      id,
    ]),
  ).rejects.toThrow('accepted');
});

test('every discriminator column has a foreign key or a CHECK', async () => {
  const rows = await hub.sql(`
    SELECT attrelid::regclass || '.' || attname AS name,
           EXISTS (SELECT FROM pg_constraint WHERE conrelid = attrelid AND attnum = ANY (conkey) AND contype IN ('f', 'c')) AS guarded
    FROM pg_attribute JOIN pg_class ON pg_class.oid = attrelid
    WHERE relnamespace = 'public'::regnamespace AND relkind = 'r' AND attname ~ '(status|_type|_scope|category|outcome|kind|tier|role|result)$'`);
  expect(rows.length).toBeGreaterThan(10);
  // That one may be an alert's topic too, and so has its key on a generated column.
  expect(rows.filter(({ guarded }) => !guarded).map(({ name }) => name)).toEqual([
    'webhook_subscriptions.event_type',
  ]);
  const subscribeTo = (name) =>
    hub.sql(
      `INSERT INTO webhook_subscriptions (api_consumer_id, event_type, target_url, sealed_secret) SELECT id, $1, '', '' FROM api_consumers LIMIT 1`,
      [name],
    );
  await expect(subscribeTo('webhook.flailing')).rejects.toThrow('foreign key');
  await subscribeTo('webhook.failing');
});

test.each([
  ['hubs', 'Hub'],
  ['widgets', 'Widget'],
  ['interaction_events', 'InteractionEvent'],
  ['annotations', 'Annotation'],
])('the columns of %s are the fields of %s', async (table, record) => {
  expect((await columnsOf(table)).map((column) => column.column_name).sort()).toEqual(
    Object.keys(RECORD_FIELDS[record]).map(snakeCase).sort(),
  );
});

test('schema.prisma has the tables and columns that the migrations make', async () => {
  const schema = readPackageFile('prisma/schema.prisma');
  const models = [...schema.matchAll(/^model (\w+) \{([^]*?)@@map\("(\w+)"\)/gm)];
  const tables = await hub.sql(
    `SELECT tablename FROM pg_tables WHERE schemaname = 'public' AND tablename <> '_prisma_migrations'`,
  );
  expect(models.map((model) => model[3]).sort()).toEqual(tables.map(({ tablename }) => tablename).sort());
  for (const [, , body, table] of models) {
    const fields = [...body.matchAll(/^ {2}(\w+) +(\w+)(?:\(.*?\))?(\??)/gm)].filter(
      ([, , type]) => !models.some((model) => model[1] === type),
    );
    expect([
      table,
      fields.map(([, name, , optional]) => `${snakeCase(name)} ${optional ? 'YES' : 'NO'}`).sort(),
    ]).toEqual([
      table,
      (await columnsOf(table)).map((column) => `${column.column_name} ${column.is_nullable}`).sort(),
    ]);
  }
});

test('hubs made at one moment get distinct times', async () => {
  await hub.sql(
    `INSERT INTO hubs (slug, name, created_at) SELECT 'same-' || n, 'Same', '2026-01-01' FROM generate_series(1, 20) n`,
  );
  expect(await hub.count(`(SELECT DISTINCT created_at FROM hubs WHERE name = 'Same') times`)).toBe(20);
});

test('nodes that migrate at once apply each migration once, and record it as Prisma does', async () => {
  const url = await createDatabase('');
  await Promise.all(times(4, () => migrate(url)));
  const rows = await runSql(url, 'SELECT migration_name, checksum FROM _prisma_migrations');
  expect(new Set(rows.map((row) => row.migration_name)).size).toBe(rows.length);
  expect(rows[0].checksum).toBe(
    createHash('sha256')
      .update(readPackageFile('prisma/migrations', rows[0].migration_name, 'migration.sql'))
      .digest('hex'),
  );
});
