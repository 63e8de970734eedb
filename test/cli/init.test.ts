import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { Ajv } from 'ajv';
import fc from 'fast-check';
import { parse } from 'yaml';
import { registryFileSchema } from '../../server/features/registry/file-format.js';
import { checkRegistry } from '../../server/features/registry/file.js';
import { scratchFolder } from '../support/database.js';
import { useHub } from '../support/hub.js';
import { ihf, output, run } from '../support/process.js';

const hub = useHub();
const fits = new Ajv({ allowUnionTypes: true }).compile(registryFileSchema());

test("the starter fits its schema, adds only its example to a new hub, and never replaces the user's file", async () => {
  const cwd = scratchFolder();
  expect(await ihf(['init'], {}, { cwd })).toMatchObject({ status: 0 });
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  expect(JSON.parse(read('registry.schema.json'))).toEqual(registryFileSchema());
  expect(fits(parse(read('registry.yaml')))).toBe(true);
  const applied = await ihf(
    ['registry', 'apply', 'registry.yaml'],
    { DATABASE_URL: hub.databaseUrl },
    { cwd },
  );
  expect([applied.stderr, applied.stdout.split('\n').at(-2)]).toEqual(['', '3 added, 0 changed.']);

  writeFileSync(join(cwd, 'registry.yaml'), 'mine');
  expect((await ihf(['init'], {}, { cwd })).stdout).toContain('Kept  registry.yaml');
  expect(read('registry.yaml')).toBe('mine');
});

test.each([
  [undefined, 'node_modules/\n/sdk/\n'],
  ['dist', 'dist\n/sdk/\n'],
  ['dist\r\n', 'dist\r\n/sdk/\r\n'],
  ['sdk/\r\ndist\r\n', 'sdk/\r\ndist\r\n'],
])('sdk/ is added once to the .gitignore %j', async (before, after) => {
  const cwd = scratchFolder();
  if (before) writeFileSync(join(cwd, '.gitignore'), before);
  await ihf(['init'], {}, { cwd });
  await ihf(['init'], {}, { cwd });
  expect(readFileSync(join(cwd, '.gitignore'), 'utf8')).toBe(after);
});

test("a workflow goes to the repository's root, names its folder as text, and replaces no file", async () => {
  const cwd = scratchFolder();
  const folder = `it's a "plan": $HOME $& #1`;
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  const init = (service, name = folder) => ihf(['init', name, '--ci', service], {}, { cwd });
  await output('git', ['init', '-q'], { cwd });

  await init('github');
  expect(parse(read('.github/workflows/registry.yml')).defaults.run['working-directory']).toBe(`./${folder}`);
  writeFileSync(join(cwd, '.github/workflows/registry.yml'), 'mine');
  await init('github');
  expect(read('.github/workflows/registry.yml')).toBe('mine');
  mkdirSync(join(cwd, '${{ github.ref }}'));
  expect((await init('github', '${{ github.ref }}')).stderr).toContain('A workflow cannot name the folder');

  writeFileSync(join(cwd, '.gitlab-ci.yml'), 'mine');
  expect((await init('gitlab')).stdout).toContain('- local: .gitlab/registry.yml');
  expect(read('.gitlab-ci.yml')).toBe('mine');
  const [changeFolder] = parse(read('.gitlab/registry.yml'))['.registry'].before_script;
  expect(await output('sh', ['-ec', `${changeFolder}; ls`], { cwd })).toContain('registry-ci.sh');
});

test("an editor that has the schema agrees with the hub's reader", () => {
  const lists = {
    eventTypes: {
      name: 'a',
      description: 'A',
      status: 'active',
      metadataCheck: 'report',
      metadataSchema: { type: 'object' },
    },
    widgetTypes: { name: 'a', ownerHub: 'shop' },
    hubs: { slug: 'shop', name: 'Shop' },
    widgets: { hub: 'shop', slug: 'a', name: 'A', widgetType: 'button', id: crypto.randomUUID() },
  };
  const fields = [...new Set(Object.values(lists).flatMap(Object.keys)), 'colour'];
  const values = [undefined, null, 'Two words', 'retired', [], { type: 'object' }, 'a'.repeat(65)];
  const edits = fc.dictionary(fc.constantFrom(...fields), fc.constantFrom(...values), { maxKeys: 2 });
  fc.assert(
    fc.property(fc.constantFrom(...Object.keys(lists)), edits, (list, edit) => {
      const content = JSON.parse(JSON.stringify({ [list]: [{ ...lists[list], ...edit }] }));
      const read = expect(() => checkRegistry(content, 'file'));
      (fits(content) ? read.not : read).toThrow();
    }),
    { numRuns: 1000 },
  );
});

test('the CI script refuses a misspelt command before it does anything', async () => {
  const cwd = scratchFolder();
  await ihf(['init'], {}, { cwd });
  expect(await run('sh', ['registry-ci.sh', 'reveiw'], { cwd })).toMatchObject({
    status: 2,
    stderr: 'reveiw is not a command of this script. Use review or release.\n',
  });
});
