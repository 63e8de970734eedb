import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { compareForRelease } from '../../../codegen/diff/release.js';
import { declaredTypes, goEvents, typeText } from '../../../codegen/go/types.js';
import { packagePath } from '../../../server/platform/package-files.js';
import { writeFiles } from '../../support/files.js';
import { contractOf, goModuleOf, offlineGo, registryOf } from '../../support/go-types.js';
import { IHF, output, run } from '../../support/process.js';
import { randomChanges } from '../../support/random-changes.js';

/** Returns statements that write and read each field of an event type with its exact type, and use each constant. */
function statementsFor({ name, type }) {
  const text = (each) => typeText(each, 'ihf.');
  const uses = declaredTypes(type).flatMap(({ type: declared }) => {
    if (declared.kind === 'enum')
      return declared.constants.map((each) => `var _ ${text(declared)} = ihf.${each.name}`);
    const others = declared.others
      ? [{ name: 'AdditionalProperties', type: { kind: 'map', of: declared.others } }]
      : [];
    return [...(declared.fields ?? declared.alternatives), ...others].map(
      (field) =>
        `var _ *${text(field.type)} = &(&${text(declared)}{${field.name}: *new(${text(field.type)})}).${field.name}`,
    );
  });
  return [`var _ ${text(type)} = ihf.${name}{}`, ...uses];
}

test('a Go program that compiles still compiles after any change that is not a major release', async () => {
  const changes = randomChanges(Number(process.env.RUNS ?? 30))
    .map((pair, index) => {
      const [old, next] = pair.map((type) => ({ name: `t${index}`, ...type }));
      const bumpFor = (go) => compareForRelease(registryOf([old]), registryOf([next]), { go }).bump;
      return { old, next, bump: bumpFor(true), otherBump: bumpFor(false) };
    })
    .filter(({ otherBump }) => otherBump !== 'major');
  const events = goEvents(contractOf(changes.map(({ old }) => old)));
  const statements = changes.flatMap((change) =>
    statementsFor(events.get(change.old.name)).map((text) => ({ text, change })),
  );
  const files = { 'go.mod': 'module hub.test/events\n\ngo 1.22\n' };
  for (const side of ['old', 'next']) {
    files[`${side}/ihf/ihf_client.go`] = goModuleOf(changes.map((change) => change[side]))['ihf_client.go'];
    files[`${side}/use.go`] = [
      `package use; import "hub.test/events/${side}/ihf"`,
      ...statements.map(({ text }) => text),
    ].join('\n');
  }
  const { stderr } = await run('go', ['build', '-gcflags=-e', './...'], {
    cwd: writeFiles(files),
    env: offlineGo(),
  });

  expect(stderr).not.toMatch(/^old\/|ihf_client\.go|syntax error/m);
  const broken = new Set(
    [...stderr.matchAll(/^next\/use\.go:(\d+):/gm)].map(([, line]) => statements[line - 2].change),
  );
  const majors = changes.filter(({ bump }) => bump === 'major');
  expect([...broken].filter(({ bump }) => bump !== 'major').map((change) => JSON.stringify(change))).toEqual(
    [],
  );
  // No release is major only for Go unless it breaks a program.
  expect(majors.filter((change) => !broken.has(change)).map((change) => JSON.stringify(change))).toEqual([]);
  expect(majors.length).toBeGreaterThan(0);
  expect(changes.length - majors.length).toBeGreaterThan(30);
});

test('go get fetches each release that registry-ci.sh publishes, with /v2 for the second major version', async () => {
  // A path that ends in .git needs no lookup, and git may use only the local repository that stands in for it.
  const module = 'hub.test/events.git';
  const root = writeFiles({
    'registry/registry-ci.sh': readFileSync(packagePath('sdk-templates/init/registry-ci.sh')),
    'registry/.gitignore': 'sdk\n',
    'bin/npx': `#!/bin/sh\nshift 3\nexec '${process.execPath}' '${IHF}' "$@"\n`,
    'service/go.mod': 'module service\n\ngo 1.22\n',
  });
  writeFiles(
    {
      gitconfig: `[user]\nname = test\nemail = test@example.test\n[protocol]\nallow = never\n[protocol "file"]\nallow = always
        [url "file://${root}/origin"]\ninsteadOf = https://hub.test/events.git\ninsteadOf = https://hub.test/events\n`,
    },
    root,
  );
  const env = {
    ...offlineGo(),
    GOPROXY: 'direct',
    GOFLAGS: '-modcacherw -buildvcs=false',
    GOMODCACHE: join(root, 'modules'),
    GIT_CONFIG_GLOBAL: join(root, 'gitconfig'),
    PATH: `${root}/bin:${process.env.PATH}`,
    GO_REPOSITORY: 'origin',
  };
  const sh = (folder, script) => output('sh', ['-ec', script], { cwd: join(root, folder), env });
  await sh(
    '.',
    'chmod +x bin/npx; git init -q --bare -b main origin; cd registry; git init -q -b main; git remote add origin "$PWD/../origin"',
  );
  const release = `sh registry-ci.sh release --go-module ${module}`;
  async function commit(channel) {
    const metadataSchema = { type: 'object', properties: { channel }, required: ['channel'] };
    writeFiles({ 'registry/registry.yaml': { eventTypes: [{ name: 'paid', metadataSchema }] } }, root);
    await sh('registry', 'git add -A; git commit -qm change; git push -q origin main');
  }
  function use(path, version) {
    const main = `package main\nimport ("fmt"; ihf "${path}")\nfunc main() { fmt.Printf("%s %T", ihf.Version, ihf.Paid{}.Channel) }`;
    writeFiles({ 'service/main.go': main }, root);
    return sh('service', `go get ${path}@${version}; go run .`);
  }

  await commit({ enum: ['web'] });
  await sh('registry', release);
  expect(await use(module, 'v1.0.0')).toBe('1.0.0 ihf.Paid_Channel');

  // Without the tag of the release, the job is one that failed after it had published.
  const forgetRelease = 'git tag -d sdk-v1.0.0; git push -q origin :sdk-v1.0.0';
  await sh('registry', forgetRelease);
  await expect(sh('registry', `${release} --license UNLICENSED`)).rejects.toThrow(
    'The Go repository already has 1.0.0',
  );
  expect(await sh('registry', release)).toContain('The Go module v1.0.0 is already published.');

  await commit({ type: 'string' });
  await expect(sh('registry', `BASE=HEAD^ sh registry-ci.sh review --go-module ${module}`)).rejects.toThrow(
    '**major**',
  );
  await expect(sh('registry', release)).rejects.toThrow('Paid.Channel changed from Paid_Channel');
  await sh('registry', `ALLOW_BREAKING=1 ${release}`);
  expect(await use(`${module}/v2`, 'v2.0.0')).toBe('2.0.0 string');
}, 180_000);
