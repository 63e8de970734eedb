import { randomBytes } from 'node:crypto';
import { expect, test } from '@jest/globals';
import { Failure } from '../../../server/platform/failure.js';
import { readSettings } from '../../../server/platform/settings.js';
import { createChain } from '../../support/access.js';
import { createDatabase, runSql } from '../../support/database.js';
import { startHub } from '../../support/hub.js';
import { LOOPBACK, subscribe } from '../../support/webhooks.js';

const OTHER_APPLICATION = `
  CREATE TABLE _prisma_migrations (migration_name text, finished_at timestamptz, rolled_back_at timestamptz);
  INSERT INTO _prisma_migrations VALUES ('20240101000000_shop', now());`;

/** An empty database and a new role, after the owner has run `setUp` with $role and $database in it. */
async function roleWith(setUp) {
  const ownerUrl = await createDatabase('');
  const role = `App-${randomBytes(4).toString('hex')}`;
  const asOwner = (text) =>
    runSql(
      ownerUrl,
      text.replaceAll('$role', `"${role}"`).replaceAll('$database', ownerUrl.split('/').at(-1)),
    );
  await asOwner(`CREATE ROLE $role LOGIN PASSWORD 'p#ss'; ${setUp}`);
  const DATABASE_URL = ownerUrl.replace(/\/\/.*@/, `//${role}:p%23ss@`);
  return { asOwner, start: () => startHub({ worker: true, env: { DATABASE_URL, ...LOOPBACK } }) };
}

async function expectToWork({ start }) {
  const hub = await start();
  try {
    const tenant = await hub.tenant();
    const receiver = await subscribe(tenant.client);
    const { event } = await createChain(tenant);
    await receiver.received(1);
    await hub.anonymous.get('~/readyz').expect(200);
    expect(receiver.ids()).toEqual([event.id]);
  } finally {
    await hub.stop();
  }
}

test.each([
  [
    'a schema of its own name',
    'CREATE SCHEMA AUTHORIZATION $role; GRANT CREATE ON DATABASE $database TO $role',
  ],
  [
    'that schema alone, beside another application',
    `CREATE SCHEMA AUTHORIZATION $role; ${OTHER_APPLICATION}`,
  ],
  [
    'the second schema on its path, and one for jobs',
    `CREATE SCHEMA hub; GRANT ALL ON SCHEMA hub TO $role; ALTER ROLE $role SET search_path = public, hub;
     CREATE SCHEMA graphile_worker AUTHORIZATION $role`,
  ],
])('a role that has %s stores and delivers', async (_what, setUp) => expectToWork(await roleWith(setUp)));

test('a hub stays in its schema when its role later gets one of its own', async () => {
  const role = await roleWith(
    'GRANT CREATE ON SCHEMA public TO $role; GRANT CREATE ON DATABASE $database TO $role',
  );
  await (await role.start()).stop();
  await role.asOwner('CREATE SCHEMA AUTHORIZATION $role');
  await expectToWork(role);
  expect(await role.asOwner(`SELECT schemaname FROM pg_tables WHERE tablename = 'hubs'`)).toEqual([
    { schemaname: 'public' },
  ]);
});

test.each([
  ['may create no table', '', /may create tables in no schema/],
  [
    'may create no schema for jobs',
    'GRANT CREATE ON SCHEMA public TO $role',
    /no webhook would be delivered/,
  ],
])('a role that %s is told so in one line, whose cure works', async (_what, setUp, cause) => {
  const role = await roleWith(setUp);
  const failure = await role.start().then(
    (hub) => hub.stop(),
    (error) => error,
  );
  expect([failure instanceof Failure, failure.message]).toEqual([true, expect.stringMatching(cause)]);
  await role.asOwner(/^.* run: (.*)$/.exec(failure.message)[1]);
  await expectToWork(role);
});

test.each([
  [
    `${OTHER_APPLICATION} GRANT ALL ON _prisma_migrations TO $role`,
    /another application's Prisma migrations, such as 20240101000000_shop\. Give/,
  ],
  [OTHER_APPLICATION, /another application's Prisma migrations.*Give/],
  ['CREATE TABLE widgets ()', /"widgets" already exists\. Give the hub a database of its own/],
])("another application's tables are named as the cause, and left alone", async (setUp, line) => {
  const role = await roleWith(`GRANT CREATE ON SCHEMA public TO $role; ${setUp}`);
  await expect(role.start()).rejects.toThrow(line);
  expect(await role.asOwner(`SELECT FROM pg_tables WHERE schemaname = 'public'`)).toHaveLength(1);
});

test.each([
  ['se#cret', 'has a # in its password; write it as %23.'],
  ['123#cret', 'has a # in its password; write it as %23.'],
  ['s@e#cret', 'has a # in its password; write it as %23.'],
  ['se/cret', 'has a / in its password; write it as %2F.'],
  ['se?cret', 'has a ? in its password; write it as %3F.'],
])('the password %s in a URL gets its cure, and is not repeated', (password, line) => {
  expect(() => readSettings({ DATABASE_URL: `postgres://hub:${password}@db.test/hub` })).toThrow(
    new Failure(`DATABASE_URL ${line}`),
  );
});
