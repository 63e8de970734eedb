import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { chooseVersion, compareVersions } from '../../server/cli/release/version.js';
import { readSdkRevision } from '../../server/features/sdk/revision.js';
import { scratchFolder } from '../support/database.js';
import { ihf, output } from '../support/process.js';

const GIT_ENV = Object.fromEntries(
  ['AUTHOR', 'COMMITTER'].flatMap((role) => [
    [`GIT_${role}_NAME`, 'test'],
    [`GIT_${role}_EMAIL`, 'test@example.test'],
  ]),
);

function project(cwd = scratchFolder()) {
  const sh = (script) => output('sh', ['-ec', script], { cwd, env: GIT_ENV });
  const write = (path, content) => {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), JSON.stringify(content, null, 1));
  };
  return {
    cwd,
    sh,
    write,
    async commit(eventTypes, tags = '', path = 'registry.yaml') {
      write(path, { eventTypes });
      await sh(`git init -q -b main; echo sdk >.gitignore; git add -A; git commit -qm change --allow-empty
                for tag in ${tags}; do git tag "$tag"; done`);
    },
    async release(...args) {
      const { status, stdout, stderr } = await ihf(
        ['sdk', 'release', '--out', 'sdk', '--json', ...args],
        {},
        { cwd },
      );
      const files = existsSync(join(cwd, 'sdk')) ? readdirSync(join(cwd, 'sdk')) : [];
      const packages = files.filter((file) => /\.(tgz|whl)$|RELEASE_NOTES/.test(file));
      return { status, stderr, packages, ...JSON.parse(stdout || '{}') };
    },
    async clone(options) {
      const copy = project();
      await copy.sh(`git clone -q ${options} 'file://${cwd}' .`);
      return copy;
    },
  };
}

const refusal = (text) => ({ status: 1, stderr: expect.stringContaining(text), packages: [] });

test('the version follows from the changes since the highest tag, and only a new version leaves packages', async () => {
  const { cwd, commit, release } = project();
  await commit(['paid']);
  expect(await release()).toMatchObject({
    version: '1.0.0',
    previous: null,
    packages: ['RELEASE_NOTES.md', 'ihf-client-1.0.0.tgz', 'ihf_client-1.0.0-py3-none-any.whl'],
  });
  await commit(['paid'], 'sdk-v1.9.0 sdk-v1.10.0 sdk-v3.0.0-rc.1 v4.0.0');
  expect(await release()).toMatchObject({
    status: 0,
    version: '1.10.0',
    bump: 'none',
    changes: [],
    packages: [],
  });
  await commit([{ name: 'paid', description: 'Money arrived.' }]);
  expect(await release()).toMatchObject({ version: '1.10.1', previous: '1.10.0', bump: 'patch' });
  await commit(['paid', 'refunded']);
  expect(await release()).toMatchObject({ version: '1.11.0', bump: 'minor' });
  expect(readFileSync(join(cwd, 'sdk/RELEASE_NOTES.md'), 'utf8')).toMatch(
    /^# SDK 1.11.0\n[^]*### `refunded`/,
  );

  await commit(['refunded']);
  expect(await release()).toMatchObject({ ...refusal('--allow-breaking'), version: null, bump: 'major' });
  expect(await release('--allow-breaking', '--version', '1.10.1')).toMatchObject(
    refusal('Give 2.0.0 or higher'),
  );
  expect(await release('--allow-breaking')).toMatchObject({ status: 0, version: '2.0.0', bump: 'major' });
});

test('a given version is accepted only if it is new, and at least the derived one', () => {
  const version = fc
    .array(fc.constantFrom(0, 1, 2, 10), { minLength: 3, maxLength: 3 })
    .map((parts) => parts.join('.'));
  const bumps = fc.constantFrom('major', 'minor', 'patch');
  fc.assert(
    fc.property(version, bumps, version, fc.constantFrom('', '-rc.1'), (previous, needed, given, suffix) => {
      const derived = chooseVersion(previous, needed, undefined).version;
      const choose = () => chooseVersion(previous, needed, given + suffix);
      expect(compareVersions(derived, previous)).toBeGreaterThan(0);
      if (given.localeCompare(derived, 'en', { numeric: true }) < 0) expect(choose).toThrow('is too low');
      else expect(choose().version).toBe(given + suffix);
    }),
  );
});

test("--hub compares only that hub's part, of a file that may be in a subfolder and may have moved", async () => {
  const { sh, commit, release } = project();
  const [paid, commented] = [
    { name: 'paid', ownerHub: 'shop' },
    { name: 'commented', ownerHub: 'blog' },
  ];
  await commit([paid, commented], 'sdk-v1.0.0', 'plan/registry.yaml');
  await sh('git mv plan tracking');
  await commit([paid, { ...commented, name: 'replied' }], '', 'tracking/registry.yaml');
  const forHub = (hub) => release('--from', 'tracking/registry.yaml', '--hub', hub);
  expect(await forHub('shop')).toMatchObject({ status: 0, bump: 'none' });
  expect(await forHub('blog')).toMatchObject(refusal('breaking'));
  expect(await forHub('shpo')).toMatchObject(refusal('no hub with the slug'));
  await commit([paid], '', 'other.yaml');
  expect(await release('--from', 'other.yaml')).toMatchObject(refusal('sdk-v1.0.0 has no other.yaml'));
});

test("the last runtime is read from the tag's message, or else from the lock file", async () => {
  const { sh, write, commit, release } = project();
  const lock = (integrity) =>
    write('package-lock.json', { packages: { 'node_modules/interaction-hub': { integrity } } });
  lock('old');
  await commit(['paid'], 'sdk-v1.0.0');
  lock('new');
  expect(await release()).toMatchObject({ version: '1.0.1', changes: [{ place: 'SDK runtime' }] });

  const { revision } = readSdkRevision();
  for (const [line, bump] of [
    ['$(tail -n 1 sdk/RELEASE_NOTES.md)', 'none'],
    [`Built with SDK runtime ${revision - 1}, for all hubs.`, 'patch'],
    [`Built with SDK runtime ${revision + 1}, for all hubs.`, 'major'],
    [`Built with SDK runtime ${revision}, for the hub shop.`, 'major'],
  ]) {
    await sh(`git tag -f -a sdk-v1.0.0 -m 'SDK 1.0.0' -m "${line}"`);
    expect([line, (await release()).bump]).toEqual([line, bump]);
  }
});

test('a clone fetches the tags and the history that it lacks, or says what to run', async () => {
  const remote = project();
  await remote.commit(['paid'], 'sdk-v1.0.0');
  await remote.commit(['paid', 'refunded'], 'sdk-v1.1.0');
  await remote.commit(['paid', 'refunded']);
  await remote.commit(['paid', 'refunded', 'shipped']);
  for (const options of ['--depth 1', '--no-tags']) {
    const clone = await remote.clone(options);
    await clone.sh('git remote set-url origin ./gone');
    expect(await clone.release()).toMatchObject(refusal('Run: git fetch --tags'));
    await clone.sh(`git remote set-url origin 'file://${remote.cwd}'`);
    expect(await clone.release()).toMatchObject({
      version: '1.2.0',
      changes: [{ place: 'eventTypes shipped' }],
    });
  }

  const overtaken = await remote.clone('--depth 1');
  await remote.commit(['paid', 'refunded', 'shipped', 'returned'], 'sdk-v1.2.0');
  expect(await overtaken.release('--allow-breaking')).toMatchObject(refusal('released from a later commit'));
  await overtaken.commit(['paid']);
  expect(await overtaken.release()).toMatchObject(refusal('Run: git merge sdk-v1.2.0'));
  await overtaken.sh('git tag -f sdk-v1.2.0');
  expect(await overtaken.release()).toMatchObject(refusal('git fetch --tags --force'));
});
