import {
  appendFileSync,
  cpSync,
  existsSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { packagePath } from '../../server/platform/package-files.js';
import { scratchFolder } from '../support/database.js';
import { useHub } from '../support/hub.js';
import { ihf, run } from '../support/process.js';
import { startReceiver } from '../support/receiver.js';

const hub = useHub();

test('--check names each stale, missing and extra file, and its repair command repairs them', async () => {
  const cwd = scratchFolder();
  cpSync(packagePath('generated'), join(cwd, 'generated'), { recursive: true });
  appendFileSync(join(cwd, 'generated/routes.ts'), '// edited\n');
  rmSync(join(cwd, 'generated/sdk/ihf_client.py'));
  writeFileSync(join(cwd, 'generated/sdk/old.ts'), '');

  const { status, stderr } = await ihf(['codegen', '--check'], {}, { cwd });
  expect(status).toBe(1);
  expect(stderr.match(/^ +\w+ +generated.*/gm).map((line) => line.trim().split(/ +/))).toEqual([
    ['stale', 'generated/routes.ts'],
    ['missing', 'generated/sdk/ihf_client.py'],
    ['extra', 'generated/sdk/old.ts'],
  ]);
  await ihf(/run: npx ihf (.*)/.exec(stderr)[1].split(' '), {}, { cwd });
  expect((await run('diff', ['-r', packagePath('generated'), join(cwd, 'generated')])).status).toBe(0);
});

test('a database and a running hub give the same files, with their types', async () => {
  await hub.admin.create('/event-types', { name: 'from-afar', description: 'Far', status: 'deprecated' });
  const out = scratchFolder();
  expect(await ihf(['codegen', '--from', hub.databaseUrl, '--out', out])).toMatchObject({ status: 0 });
  expect(readFileSync(join(out, 'sdk/ihf-client.ts'), 'utf8')).toBe(
    await hub.anonymous.text('/sdk/ihf-client.ts'),
  );
  expect(readFileSync(join(out, 'vocabulary.ts'), 'utf8')).toContain('"from-afar"');
  expect(await ihf(['codegen', '--check', '--from', hub.url, '--out', out])).toMatchObject({ status: 0 });
});

test.each([
  ['codegen', (url) => ['codegen', '--out', scratchFolder(), '--from', url]],
  ['sdk build', (url) => ['sdk', 'build', '--out', scratchFolder(), '--from', url]],
  ['contract diff', (url) => ['contract', 'diff', url, url]],
])('%s names an address that is no hub, and does not repeat a password', async (_, args) => {
  const site = await startReceiver((_request, response) => response.end('<!doctype html>'));
  expect((await ihf(args(site.url))).stderr).toMatch(/^ihf: .* it is not an (Interaction Hub|OpenAPI).*\n$/);
  const { stderr } = await ihf(args(site.url.replace('//', '//user:hunter2@')));
  expect(stderr).toContain('cannot carry a user name or a password');
  expect(stderr).not.toContain('hunter2');
  site.close();
});

test('a contract of the user is read when it is named, and pointed out when it is not', async () => {
  const cwd = scratchFolder();
  cpSync(packagePath('openapi'), join(cwd, 'openapi'), { recursive: true });
  const api = join(cwd, 'openapi/api.yaml');
  const written = readFileSync(api, 'utf8');
  const codegen = (...args) => ihf(['codegen', ...args], {}, { cwd });

  writeFileSync(api, 'title: [');
  expect(await codegen()).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('Using the contract that ihf came with'),
    stderr: expect.stringContaining('add --contract openapi'),
  });
  for (const text of ['title: [', '', 'openapi: 3.1.0']) {
    writeFileSync(api, text);
    expect(await codegen('--contract', 'openapi')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^ihf: openapi/),
    });
  }
  expect((await codegen('--contract', 'nowhere')).stderr).toContain(
    'nowhere/api.yaml: there is no such file',
  );

  writeFileSync(api, `\ufeff${written.replace(/title: .*/, 'title: Our API').replaceAll('\n', '\r\n')}`);
  expect((await codegen('--contract', 'openapi', '--check')).stderr).toContain(
    'npx ihf codegen --contract openapi',
  );
  expect(await codegen('--contract', 'openapi')).toMatchObject({ status: 0, stderr: '' });
  expect(readFileSync(join(cwd, 'generated/sdk/ihf_client.py'), 'utf8')).toContain(
    'A client for the Our API',
  );
});

test('a folder of other files is left alone', async () => {
  const out = scratchFolder();
  cpSync(packagePath('generated'), out, { recursive: true });
  writeFileSync(join(out, 'thesis.txt'), 'years of work');
  expect(await ihf(['codegen', '--out', out])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('did not write'),
  });
  expect(existsSync(join(out, 'thesis.txt'))).toBe(true);
});

test('a missing handler and a wrong reply are compile errors', async () => {
  const cwd = scratchFolder();
  for (const part of ['server', 'codegen', 'generated', 'prisma', 'tsconfig.json', 'package.json'])
    cpSync(packagePath(part), join(cwd, part), { recursive: true });
  symlinkSync(packagePath('node_modules'), join(cwd, 'node_modules'));
  const edit = (file, from, to) =>
    writeFileSync(join(cwd, file), readFileSync(join(cwd, file), 'utf8').replace(from, to));
  edit('server/features/operators/handlers.ts', /^ {2}deactivateOperator: .*$/m, '');
  edit('server/features/keys/handlers.ts', 'show(call, keys)', 'Promise.resolve({ id: call.params.id })');

  const { stdout } = await run(
    process.execPath,
    [packagePath('node_modules/typescript/bin/tsc'), '--noEmit'],
    { cwd },
  );
  expect(stdout).toMatch(/server\/start.ts.*Property 'deactivateOperator' is missing/);
  expect(stdout).toMatch(/keys\/handlers.ts[^]*is missing the following properties.*keyPrefix/);
});
