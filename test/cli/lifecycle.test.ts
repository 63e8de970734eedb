import { once } from 'node:events';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { request } from 'node:http';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterEach, expect, test } from '@jest/globals';
import { clientOf } from '../support/client.js';
import { createDatabase, runSql, scratchFolder } from '../support/database.js';
import { ihf, output, spawnIhf } from '../support/process.js';
import { until } from '../support/wait.js';

const env = { IHF_DATA_DIR: join(scratchFolder(), 'a data folder') };
const pidFile = join(env.IHF_DATA_DIR, 'postgres/data/postmaster.pid');
const postgresPid = () => parseInt(readFileSync(pidFile, 'utf8'));
let server, adminKey;

const start = async (...flags) => (server = await spawnIhf(['serve', ...flags], env));
const pasteCurl = async () => JSON.parse(await output('sh', ['-c', /^curl .*/m.exec(server.stdout)[0]]));
const total = async (path) => (await clientOf(server.url, adminKey).read(path)).meta.total;
afterEach(() => server?.stop());

// These tests follow one data folder through its life.

test('the first start shows an admin key and has no sample data', async () => {
  await start();
  adminKey = /Admin key +([0-9a-f]{64})/.exec(server.stdout)[1];
  expect(await total('/hubs')).toBe(0);
  expect((await clientOf(server.url, adminKey).read('/api-consumers')).data).toMatchObject([
    { rateLimitPerMinute: null, quotaPerDay: null },
  ]);
  expect(statSync(env.IHF_DATA_DIR).mode & 0o777).toBe(0o700);
  expect(readFileSync(pidFile, 'utf8').split('\n')[5]).toBe('127.0.0.1');
});

test('a later start says how to get a key, and --demo prints a curl that works', async () => {
  await start('--demo');
  expect(server.stdout).not.toContain(adminKey);
  expect(server.stdout).toContain('ihf admin-key');
  const pasted = await pasteCurl();
  expect(pasted).toMatchObject({ eventType: 'clicked' });
  expect([
    await total(`/interaction-events?since=${pasted.createdAt}`),
    await total('/outcome-signals'),
  ]).toEqual([1, 2]);
});

test('Ctrl-C lets a request in flight finish, then stops Postgres', async () => {
  await start();
  const body = JSON.stringify({ slug: 'late', name: 'Late' });
  const headers = {
    Authorization: `Bearer ${adminKey}`,
    'Content-Type': 'application/json',
    'Content-Length': body.length,
    Expect: '100-continue',
  };
  const slow = request(`${server.url}/api/v2/hubs`, { method: 'POST', headers });
  await once(slow, 'continue');

  const ended = server.stop('SIGINT');
  await until(() =>
    fetch(`${server.url}/healthz`).then(
      () => false,
      () => true,
    ),
  );
  const [response] = await once(slow.end(body), 'response');
  expect(response.resume().statusCode).toBe(201);
  expect((await ended).status).toBe(0);
  expect(existsSync(pidFile)).toBe(false);
});

test.each(['the server', 'the server and Postgres'])(
  'after kill -9 of %s, a start has all the data',
  async (victims) => {
    await start('--demo');
    const { id } = await pasteCurl();
    await server.stop('SIGKILL');
    if (victims.includes('Postgres')) process.kill(postgresPid(), 'SIGKILL');

    await start('--demo');
    await clientOf(server.url, adminKey).get(`/interaction-events/${id}`).expect(200);
    expect([await total('/hubs'), await total('/outcome-signals')]).toEqual([2, 2]);
    await server.stop();
    expect(existsSync(pidFile)).toBe(false);
  },
);

test('Postgres is started again if it dies under a running server', async () => {
  await start();
  const before = postgresPid();
  process.kill(before, 'SIGQUIT');
  await until(() => existsSync(pidFile) && postgresPid() !== before);
  await until(async () => (await fetch(`${server.url}/readyz`)).ok);
  expect(await total('/hubs')).toBe(2);
});

test('the CLI finds the database whether or not the server runs, and leaves it as it was', async () => {
  const offline = await ihf(['admin-key'], env);
  expect(existsSync(pidFile)).toBe(false);
  await start();
  const online = await ihf(['admin-key'], env);
  for (const { stdout } of [offline, online])
    await clientOf(server.url, stdout.trim()).get('/api-consumers').expect(200);
  expect(
    await runSql(
      (await ihf(['database-url'], env)).stdout.trim(),
      `SELECT slug FROM hubs WHERE slug = 'late'`,
    ),
  ).toHaveLength(1);
});

test('the demo still prints a working curl after its key is revoked and its type retired', async () => {
  await start();
  const url = (await ihf(['database-url'], env)).stdout.trim();
  await runSql(
    url,
    `UPDATE api_keys SET revoked_at = now() WHERE 'hub:demo:write' = ANY (scopes); UPDATE event_type_registry SET status = 'retired' WHERE name = 'clicked'`,
  );
  await server.stop();
  await start('--demo');
  expect(await pasteCurl()).toMatchObject({ eventType: 'demo-clicked' });
});

test.each([
  ['a bad setting', async () => ({ PORT: '70000' }), 'PORT must be'],
  ['a bad key', async () => ({ IHF_ADMIN_KEY: 'hunter2' }), 'IHF_ADMIN_KEY must be 64 hex digits'],
  ['a bad origin', async () => ({ IHF_CORS_ORIGINS: 'app.test' }), 'IHF_CORS_ORIGINS must be'],
  [
    'a bad database URL',
    async () => ({ DATABASE_URL: 'mysql://u:hunter2@127.0.0.1/db' }),
    'DATABASE_URL must be',
  ],
  [
    'a data folder that is a file',
    async () => ({ IHF_DATA_DIR: 'package.json' }),
    'IHF_DATA_DIR cannot be used',
  ],
  ['half an outside issuer', async () => ({ IHF_OIDC_ISSUER: 'https://login.test' }), 'must be set together'],
  ['a bad limit', async () => ({ IHF_PUBLIC_RATE_LIMIT: '1000' }), 'IHF_PUBLIC_RATE_LIMIT must be'],
  ['a port in use', async () => ({ PORT: String((await loopbackListener()).address().port) }), 'is in use'],
  [
    'an unreachable database',
    async () => ({ DATABASE_URL: `postgres://u:hunter2@127.0.0.1:${await closedPort()}/db` }),
    'Cannot connect to the database at 127.0.0.1',
  ],
  [
    'a wrong password',
    async () => ({ DATABASE_URL: process.env.TEST_POSTGRES_URL.replace(/:\w+@/, ':hunter2@') }),
    'password authentication failed',
  ],
  [
    'another encoding',
    async () => ({
      DATABASE_URL: await createDatabase(
        `TEMPLATE template0 ENCODING LATIN1 LOCALE_PROVIDER libc LOCALE 'C'`,
      ),
    }),
    'LATIN1',
  ],
  ["a newer version's database", async () => ({ DATABASE_URL: await fromTheFuture() }), 'A newer version'],
])('%s gets one line', async (_name, settings, cause) => {
  const { status, stdout, stderr } = await ihf(['serve'], { PORT: '0', ...(await settings()) });
  expect({ status, stdout, lines: stderr.trim().split('\n') }).toEqual({
    status: 1,
    stdout: '',
    lines: [expect.stringContaining(cause)],
  });
  expect(stderr).not.toContain('hunter2');
});

async function loopbackListener() {
  const listener = createServer().listen(0, '127.0.0.1').unref();
  await once(listener, 'listening');
  return listener;
}

async function closedPort() {
  const listener = await loopbackListener();
  const { port } = listener.address();
  await once(listener.close(), 'close');
  return port;
}

async function fromTheFuture() {
  const url = await createDatabase();
  await runSql(
    url,
    `INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at) VALUES ('1', '', '29990101000000_later', now())`,
  );
  return url;
}
