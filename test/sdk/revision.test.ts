import { expect, test } from '@jest/globals';
import { nextSdkRevision, readSdkRevision } from '../../server/features/sdk/revision.js';
import { sdkSourceFiles } from '../../server/features/sdk/sources.js';
import { readPackageFile } from '../../server/platform/package-files.js';
import { readGeneratedContract, readSdkParts } from '../../server/runtime/contract-files.js';

const [contract, parts] = [readGeneratedContract(), readSdkParts()];
const revisionAfterEditing = (edited) =>
  nextSdkRevision(contract, parts, (file) => readPackageFile(file) + (file === edited ? '\n' : ''))?.revision;

test.each([
  'codegen/metadata/pattern.ts',
  'codegen/go/merge-objects.ts',
  'codegen/python/metadata.ts',
  'codegen/examples/scalars.ts',
  'codegen/packages/wheel.ts',
  'server/runtime/input/time.ts',
  'sdk-templates/python/README.md',
])('a change only to %s raises the SDK revision', (file) => {
  expect(revisionAfterEditing(file)).toBe(readSdkRevision().revision + 1);
});

test('a change to code that no package depends on keeps the SDK revision', () => {
  expect(revisionAfterEditing('codegen/sql/views.ts')).toBeUndefined();
  expect(sdkSourceFiles().filter((file) => /_test\.go$|^generated\//.test(file))).toEqual([]);
});
