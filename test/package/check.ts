// Installs the product as a user would, outside the checkout, and uses every part of it once.
import assert from 'node:assert/strict';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packagePath } from '../../server/platform/package-files.js';
import { launchBrowser } from '../support/browser.js';
import { clientOf } from '../support/client.js';
import { cookiesOf, withCookie } from '../support/operators.js';
import { launch, output, run } from '../support/process.js';
import { until } from '../support/wait.js';
import { subscribe } from '../support/webhooks.js';
import { walkThroughCi } from './ci-walk.js';
import { shellBlockWith } from './documents.js';
import { followDockerfile } from './image.js';
import { serveReadOnly } from './read-only.js';
import { walkThroughSdk } from './sdk-walk.js';
import { NODE_24, THIS_NODE, withToolchain } from './toolchains.js';

const baseEnv = { ...process.env, PORT: '0', DATABASE_URL: '', IHF_DATA_DIR: '' };
const root = mkdtempSync(join(tmpdir(), 'ihf-package-'));

/** Runs `script` in a new project, beside the packed tarball, and returns the project's folder. */
async function install(script, env) {
  const cwd = mkdtempSync(join(root, 'user-'));
  writeFileSync(join(cwd, 'package.json'), '{}');
  await output('sh', ['-ec', `cp ../*.tgz .\n${script}`], { cwd, env });
  for (const unwanted of [
    'typescript',
    'prisma',
    '@prisma/engines',
    'openapi-typescript',
    'jest',
    'interaction-hub/test',
    'interaction-hub/server/start.ts',
  ]) {
    assert(!existsSync(join(cwd, 'node_modules', unwanted)), `${unwanted} was installed`);
  }
  return cwd;
}

async function check(title, cwd, env) {
  const missingFile = await run('npx', ['--no', '--', 'ihf', '--env-file', 'missing.env', 'serve'], {
    cwd,
    env,
  });
  assert.match(missingFile.stderr, /^ihf: missing.env cannot be read/m);

  const server = launch('npx', ['--no', 'ihf', 'serve', '--demo'], { cwd, env });
  try {
    await until(() => server.stdout.includes('curl') || server.status !== undefined, 90_000);
    assert.equal(server.status, undefined, server.stderr);
    await useEveryPart(server.stdout, cwd, env);
  } finally {
    await server.stop();
  }
  assert(!existsSync(join(cwd, '.ihf/postgres/data/postmaster.pid')), 'Postgres is still running');
  console.log(`${title}: the console, docs, SDKs, codegen and webhooks work.`);
}

async function useEveryPart(welcome, cwd, env) {
  const url = /http:\S+/.exec(welcome)[0];
  const admin = clientOf(url, /Admin key +(\w+)/.exec(welcome)[1]);
  const receiver = await subscribe(admin);
  const { id } = JSON.parse(await output('sh', ['-c', /^curl .*/m.exec(welcome)[0]]));
  await receiver.received(1);
  assert.deepEqual(receiver.ids(), [id]);

  const [, email, password] = /Sign-in +(\S+) +(\S+)/.exec(welcome);
  const cookie = cookiesOf(
    await admin.post('~/admin/sign-in').type('form').send({ email, password }).expect(303),
  );
  await withCookie({ url }, cookie)
    .get('/admin')
    .expect(200, /Demo shop/);
  await withCookie({ url }, cookie).get('/api/fed/providers/tenants').expect(200);

  await clickToChart(url, cookie, receiver);

  const { files } = await admin.read('/sdk/index.json');
  const pages = [
    '/docs',
    '/redoc',
    '/sdk',
    '/assets/redoc.standalone.js',
    '/assets/swagger-ui-bundle.js',
    '/assets/console.css',
  ];
  for (const path of [...pages, ...files.map((file) => file.path)]) await admin.bytes(path);
  await output('npx', ['--no', 'ihf', 'codegen', '--from', url], { cwd, env });
  await output('diff', ['-r', join(cwd, 'generated'), packagePath('generated')]);
  await walkThroughSdk(root, welcome, admin, env);
}

/** A click in the sample shop reaches the receiver, and the console's chart. */
async function clickToChart(url, cookie, receiver) {
  const browser = await launchBrowser();
  try {
    const page = await browser.newPage();
    await page.goto(`${url}/demo`);
    await page.locator('button[data-ihf-widget]').first().click();
    const { data } = await until(() =>
      receiver.bodies().find(({ data }) => data.eventType === 'clicked' && data.visitorId),
    );
    await page.setExtraHTTPHeaders({ Cookie: cookie });
    await page.goto(`${url}/admin/widgets/${data.widgetId}`);
    await page.locator('.card svg').first().waitFor();
  } finally {
    await browser.close();
  }
}

async function checkEveryInstall(newest, npm12, fromTarball) {
  const npm10 = await withToolchain(root, baseEnv, THIS_NODE, 10);
  const npm11 = await withToolchain(root, baseEnv, THIS_NODE, 11);
  await check('From the tarball, with Node 24 and npm 12', newest, npm12);
  await check(
    `From the tarball, with Node ${THIS_NODE.major} and npm 11`,
    await install(fromTarball, npm11),
    npm11,
  );
  const fromGit = await install(`npm install 'git+file://${packagePath()}'`, npm10);
  await check(`From git, with Node ${THIS_NODE.major} and npm 10`, fromGit, npm10);
  // These steps install and build a checkout, so they also show that `make run` can do that with npm 12.
  await followDockerfile(join(root, 'image'), npm12);
}

const [, , only] = process.argv;
try {
  assert(only === undefined || only === 'ci', 'ONLY must be ci, or empty.');
  const npm12 = await withToolchain(root, baseEnv, NODE_24, 12);
  await output('npm', ['pack', '--pack-destination', root], { cwd: packagePath(), env: baseEnv });
  const [installTarball] = shellBlockWith('docs/running.md', 'npm install ./').split('\n');
  const fromTarball = `${installTarball}\nnpm ci`;

  const newest = await install(fromTarball, npm12);
  if (!only) await serveReadOnly(newest);
  await walkThroughCi(newest, npm12);
  if (!only) await checkEveryInstall(newest, npm12, fromTarball);
} finally {
  rmSync(root, { recursive: true });
}
