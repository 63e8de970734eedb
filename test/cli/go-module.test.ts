import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { writeFiles } from '../support/files.js';
import { ihf } from '../support/process.js';

const MODULE = ['--go-module', 'hub.test/events'];

function project(files = {}) {
  const cwd = writeFiles({ 'registry.yaml': { eventTypes: ['paid'] }, ...files });
  const folder = join(cwd, 'sdk/go');
  return {
    folder,
    build: (...args) =>
      ihf(['sdk', 'build', '--from', 'registry.yaml', '--out', 'sdk', ...args], {}, { cwd }),
    read: () =>
      Object.fromEntries(readdirSync(folder).map((file) => [file, readFileSync(join(folder, file), 'utf8')])),
  };
}

test('a build writes the same module each time, and leaves no file of an earlier one', async () => {
  const { folder, build, read } = project();
  await build(...MODULE);
  const first = read();
  expect(first['go.mod']).toMatch(/^module hub\.test\/events$/m);
  expect(first['ihf_client.go']).toContain('type Paid map[string]any');
  await build(...MODULE, '--version', '3.1.0', '--license', 'UNLICENSED');
  expect(read()['go.mod']).toMatch(/^module hub\.test\/events\/v3$/m);
  expect(read().LICENSE).toBeUndefined();
  await build(...MODULE);
  expect(read()).toEqual(first);
  await build();
  expect(existsSync(folder)).toBe(false);
});

test('a build refuses a bad path, and keeps a module that it did not write', async () => {
  const { build, read } = project({ 'sdk/go/go.mod': 'module mine\n' });
  const refusal = (text) => ({ status: 1, stderr: expect.stringContaining(text) });
  expect(await build('--go-module', 'https://hub.test/events')).toMatchObject(
    refusal('must start with a host name'),
  );
  expect(await build(...MODULE)).toMatchObject(refusal('go.mod is not from an earlier build'));
  expect(read()).toEqual({ 'go.mod': 'module mine\n' });
});
