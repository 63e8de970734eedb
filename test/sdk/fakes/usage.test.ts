import { beforeAll, expect, test } from '@jest/globals';
import { build } from 'esbuild';
import { fakeRules } from '../../../codegen/testing/rules.js';
import { byRegistry } from '../../../codegen/registry.js';
import { packagePath, readPackageFile } from '../../../server/platform/package-files.js';
import { readGeneratedContract } from '../../../server/runtime/contract-files.js';
import { run } from '../../support/process.js';
import { examplesOf, projectOfManual } from './manual.js';

let project;

beforeAll(async () => {
  project = await projectOfManual();
});

test('the CommonJS fake of a renamed package behaves as behaviour.cjs expects', async () => {
  project.write({ 'behaviour.cjs': readPackageFile('test/sdk/fakes/behaviour.cjs') });
  expect(await project.node('--test-reporter=tap', 'behaviour.cjs')).toMatch(/pass 7\n.*fail 0\n/);
});

test('the Python fakes of a renamed package behave as behaviour.py expects', async () => {
  const { stderr } = await run(
    'python3',
    ['-W', 'error', packagePath('test/sdk/fakes/behaviour.py')],
    project,
  );
  expect(stderr).toMatch(/^\.+\n-+\nRan 9 tests.*\n\nOK\n$/);
});

test("the manual's examples pass", async () => {
  const { outputFiles } = await build({ stdin: { contents: examplesOf('ts'), loader: 'ts' }, write: false });
  project.write({ 'manual.js': outputFiles[0].text, 'test_manual.py': examplesOf('python') });
  expect(await project.node('--test-reporter=tap', 'manual.js')).toMatch(/pass 3\n.*fail 0\n/);
  const { stderr } = await run('python3', ['-W', 'error', '-m', 'unittest', 'test_manual'], project);
  expect(stderr).toMatch(/Ran 3 tests.*\n\nOK\n$/);
});

test.each([
  `import * as sdk from '@acme/events'; console.log(sdk);`,
  `console.log(require('@acme/events'));`,
  `import * as sdk from '@acme/events/browser'; console.log(sdk);`,
])('a production bundle has nothing of the fake: %s', async (program) => {
  const fakeIn = async (contents) => {
    const stdin = { contents, resolveDir: project.cwd };
    const { metafile, outputFiles } = await build({ stdin, bundle: true, write: false, metafile: true });
    const files = Object.keys(metafile.inputs).filter((file) => /testing[\w-]*\.c?js$/.test(file));
    return { files: files.length, hasCode: /Fake|"maximum/.test(outputFiles[0].text) };
  };
  expect(await fakeIn(program)).toEqual({ files: 0, hasCode: false });
  expect(await fakeIn(`${program} console.log(require('@acme/events/testing'));`)).toEqual({
    files: 2,
    hasCode: true,
  });
});

test('a rule of the contract that the fakes do not check stops the build', () => {
  const contract = readGeneratedContract();
  contract.components.schemas.NewAnnotation.properties.body.pattern = '\\S';
  expect(() =>
    fakeRules(
      contract,
      byRegistry(() => []),
    ),
  ).toThrow(/annotations.* has a pattern/);
});
