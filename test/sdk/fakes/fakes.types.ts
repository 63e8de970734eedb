import { beforeAll, expect, test } from '@jest/globals';
import { packagePath } from '../../../server/platform/package-files.js';
import { output } from '../../support/process.js';
import { examplesOf, projectOfManual } from './manual.js';

let project;

beforeAll(async () => {
  project = await projectOfManual();
});

test.each([
  ['nodenext', 'nodenext'],
  ['commonjs', 'node10'],
])("the manual's tests compile with the module %s and the resolution %s", async (module, resolution) => {
  const misuse = `// @ts-expect-error A fake keeps the client's types.
    void new FakeIhfClient().submitInteractionEvent({ widgetId, eventType: 'coupon-applied', metadata: {} });`;
  project.write({ 'manual.ts': `${examplesOf('ts')}\n${misuse}` });
  const flags = `--strict --noEmit --skipDefaultLibCheck --esModuleInterop --target es2022 --types node
    --module ${module} --moduleResolution ${resolution} manual.ts`;
  expect(await project.node(packagePath('node_modules/typescript/bin/tsc'), ...flags.split(/\s+/))).toBe('');
});

test("the manual's tests pass mypy", async () => {
  const misuse = 'FakeIhfClient().events[0]["evenType"]  # type: ignore[typeddict-item]';
  project.write({ 'manual.py': `${examplesOf('python')}\n${misuse}\n` });
  expect(await output(packagePath('.venv/bin/mypy'), ['--strict', 'manual.py'], project)).toContain(
    'Success',
  );
});
