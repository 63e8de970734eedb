import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import { build } from 'esbuild';
import { packagePath } from '../../../server/platform/package-files.js';
import { startFaultyProxy } from '../../support/faulty-proxy.js';
import { launch, output } from '../../support/process.js';
import { times, until } from '../../support/wait.js';
import { tool, useProject } from './project.js';

const project = useProject(async ({ hub, cwd, write }) => {
  write('package.json', '{}');
  write('sdk.tgz', await hub.anonymous.bytes('/sdk/ihf-client.tgz'));
  await output('npm', ['install', '--prefer-offline', '--no-audit', './sdk.tgz'], { cwd, env: process.env });
  const others = {
    undici: packagePath('node_modules/undici'),
    '@types': packagePath('node_modules/@types'),
    'node-fetch': tool('node_modules/node-fetch-3'),
  };
  for (const [name, path] of Object.entries(others)) symlinkSync(path, join(cwd, 'node_modules', name));
});
const bin = (name) => tool('node_modules/.bin', name);

/** A token, a body that is large enough for gzip, the reporter, an export and a refusal. */
const tour = (name, options = '') => `
  const client = new IhfClient({ baseUrl: '${project.hub.url}', clientId: '${project.consumerId}', clientSecret: '${project.key}', ${options} });
  const event = { widgetId: '${project.widgetId}', eventType: EventType.Clicked, viewContext: '${name}' };
  await client.submitInteractionEvent({ ...event, metadata: { note: 'é'.repeat(9000) } });
  const reporter = client.reporter();
  for (let n = 0; n < 99; n++) reporter.track({ ...event, metadata: { n } });
  await reporter.close();
  let exported = 0;
  for await (const record of client.exportInteractionEvents()) exported += Number(record.viewContext === '${name}');
  const error = await client.getWidget({ id: '${project.consumerId}' }).catch((error) => error);
  const result = JSON.stringify([exported, error instanceof IhfError && error.code]);`;
const TOURED = '[100,"not_found"]';
const NAMES = '{ EventType, IhfClient, IhfError }';
const esm = (name, options?) =>
  `import ${NAMES} from 'ihf-client';\n${tour(name, options)}\nconsole.log(result);`;

test.each([
  ['bun', () => [bin('bun'), ['--no-install', 'bun.mjs'], { DO_NOT_TRACK: '1' }]],
  [
    'deno',
    () => [
      bin('deno'),
      ['run', '--cached-only', '--allow-net=127.0.0.1', 'deno.mjs'],
      { DENO_NO_UPDATE_CHECK: '1' },
    ],
  ],
])('it works in %s', async (name, command) => {
  project.write(`${name}.mjs`, esm(name));
  expect((await project.run(...command())).trim()).toBe(TOURED);
});

test.each(['CompressionStream', 'crypto'])('it works where there is no %s', async (name) => {
  project.write('without.mjs', `delete globalThis.${name};\n${esm(name)}`);
  expect((await project.run(process.execPath, ['without.mjs'])).trim()).toBe(TOURED);
});

test.each([
  ['undici', '{ fetch }'],
  ['node-fetch', 'fetch'],
])("%s's fetch compiles and works", async (name, imported) => {
  project.write('own.mts', `import ${imported} from '${name}';\n${esm(name, 'fetch')}`);
  await tsc('own.mts');
  expect((await project.run(process.execPath, ['own.mjs'])).trim()).toBe(TOURED);
});

const tsc = (file) =>
  project.run(process.execPath, [
    packagePath('node_modules/typescript/bin/tsc'),
    ...'--strict --skipLibCheck --target es2022 --module node16 --types node'.split(' '),
    file,
  ]);

test('CommonJS compiles against it, and requires it where ES modules cannot be required', async () => {
  project.write(
    'old.cts',
    `import ${NAMES} from 'ihf-client';\nvoid (async () => {${tour('cjs')}\nconsole.log(result); })();`,
  );
  await tsc('old.cts');
  expect((await project.run(process.execPath, ['--no-experimental-require-module', 'old.cjs'])).trim()).toBe(
    TOURED,
  );
});

test('Jest 29 requires it with no configuration, in jsdom too', async () => {
  project.write(
    'node.test.js',
    `const ${NAMES} = require('ihf-client');\ntest('tour', async () => {${tour('jest')}\nexpect(result).toBe('${TOURED}'); }, 60000);`,
  );
  project.write(
    'dom.test.js',
    `/** @jest-environment jsdom */\ntest('loads', () => {
       expect([require('ihf-client').EventType.Clicked, typeof require('ihf-client/browser').init]).toEqual(['clicked', 'function']);
     });`,
  );
  for (const environment of ['node', 'jsdom'])
    project.write(
      `fake-${environment}.test.js`,
      `/** @jest-environment ${environment} */
       const { IhfError } = require('ihf-client');
       const { FakeIhfClient } = require('ihf-client/testing');
       test('the fake works under fake timers', async () => {
         jest.useFakeTimers();
         const fake = new FakeIhfClient();
         const event = { widgetId: '0192b3c4-0000-7000-8000-000000000001', eventType: 'clicked', metadata: { a: [1] } };
         await expect(fake.submitInteractionEvent({ ...event, widgetId: 'a' })).rejects.toBeInstanceOf(IhfError);
         await expect(fake.submitInteractionEvent({ ...event, metadata: { a: 'é'.repeat(140000) } })).rejects.toMatchObject({ status: 413 });
         const reporter = fake.reporter({ onError() {} });
         reporter.track(event);
         await reporter.close();
         reporter.track(event);
         expect(fake.events.map(({ metadata }) => metadata)).toStrictEqual([{ a: [1] }]);
         expect(fake.dropped[0].error.code).toBe('reporter_closed');
       });`,
    );
  expect(JSON.parse(await project.run(bin('jest'), ['--json', '--runInBand']))).toMatchObject({
    numPassedTests: 4,
  });
});

test('publint and arethetypeswrong find nothing', async () => {
  expect(await project.run(bin('publint'), ['run', 'sdk.tgz', '--strict', '--level', 'warning'])).toContain(
    'All good',
  );
  expect(await project.run(bin('attw'), ['sdk.tgz', '--no-definitely-typed'])).toContain('No problems found');
});

const bundle = async (contents, options = {}) =>
  (
    await build({
      stdin: { contents, resolveDir: project.cwd },
      bundle: true,
      format: 'esm',
      write: false,
      ...options,
    })
  ).outputFiles[0].text;

test('all of it is under 13 kB, minified and gzipped', async () => {
  const { length } = gzipSync(await bundle(`export * from 'ihf-client'`, { minify: true }));
  expect(length).toBeLessThan(13_000);
});

test('on Cloudflare Workers, requests share a client and a reporter, also when one ends before its batch', async () => {
  const proxy = await startFaultyProxy(project.hub.url);
  const credentials = `clientId: '${project.consumerId}', clientSecret: '${project.key}'`;
  const source = `
    import { waitUntil } from 'cloudflare:workers';
    import ${NAMES} from 'ihf-client';
    const through = (faults) => new IhfClient({ baseUrl: '${proxy.url}', ${credentials}, headers: { 'X-Faults': faults } });
    const reporters = {
      flushed: through('flushed').reporter(),
      told: through('told').reporter({ waitUntil }),
      'cut-in-batch': through('cut-in-batch ok drip').reporter(),
      'cut-in-token': through('cut-in-token drip').reporter(),
      'cut-in-retry': through('cut-in-retry ok drop 503:1').reporter(),
    };
    export default {
      async fetch(request, _env, context) {
        const [, name, n] = new URL(request.url).pathname.split('/');
        if (name === 'tour') { ${tour('workerd')}\n return new Response(result); }
        const reporter = reporters[name];
        reporter.track({ widgetId: '${project.widgetId}', eventType: 'clicked', viewContext: name, metadata: { n: Number(n) } });
        if (name.startsWith('cut') && n === '0') {
          reporter.flush();
          const count = async () => (await (await fetch('${proxy.url}/seen/' + name)).json()).length;
          while ((await count()) < { 'cut-in-token': 1, 'cut-in-batch': 2, 'cut-in-retry': 3 }[name]) await scheduler.wait(10);
        } else if (name !== 'told') context.waitUntil(reporter.flush());
        return new Response('ok');
      },
    };`;
  project.write('worker.js', await bundle(source, { external: ['cloudflare:*'] }));
  project.write(
    'config.capnp',
    `using Workerd = import "/workerd/workerd.capnp";
     const config :Workerd.Config = (
       services = [
         (name = "main", worker = (modules = [(name = "worker", esModule = embed "worker.js")], compatibilityDate = "2026-01-01")),
         (name = "internet", network = (allow = ["127.0.0.1/32"])),
       ],
       sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
     );`,
  );
  const workerd = launch(bin('workerd'), ['serve', 'config.capnp', '--control-fd=1'], { cwd: project.cwd });
  try {
    const [, port] = await until(() => {
      if (workerd.status !== undefined) throw new Error(workerd.stderr);
      return /"port":(\d+)/.exec(workerd.stdout);
    });
    const get = async (path) => (await fetch(`http://127.0.0.1:${port}/${path}`)).text();
    expect(await get('tour')).toBe(TOURED);
    for (const name of ['flushed', 'told', 'cut-in-batch', 'cut-in-token', 'cut-in-retry']) {
      for (let n = 0; n < 5; n++) expect(await get(`${name}/${n}`)).toBe('ok');
      await Promise.all(times(20, (n) => get(`${name}/${5 + n}`)));
      await until(async () => (await project.stored(name)).length >= 25);
      const numbers = (await project.stored(name)).map(({ n }) => n).sort((a, b) => a - b);
      expect([name, numbers]).toEqual([name, times(25, (n) => n)]);
    }
  } finally {
    await workerd.stop('SIGKILL');
  }
});
