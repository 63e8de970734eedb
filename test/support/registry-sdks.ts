import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { byRegistry } from '../../codegen/registry.js';
import { releaseMaker } from '../../server/features/sdk/artifacts.js';
import { packagePath } from '../../server/platform/package-files.js';
import { readGeneratedContract } from '../../server/runtime/contract-files.js';
import { scratchFolder } from './database.js';

/** A folder with the TypeScript and the Python file of an SDK for some event types, built without a hub. */
export async function sdkFolderOf(eventTypes) {
  const cwd = scratchFolder();
  const makeRelease = releaseMaker(readGeneratedContract(), 'http://hub.test');
  const { artifacts } = makeRelease({ ...byRegistry(() => []), eventTypes }, undefined);
  for (const file of ['ihf-client.ts', 'ihf_client.py'])
    writeFileSync(join(cwd, file), await artifacts.find((artifact) => artifact.file === file).render());
  writeFileSync(join(cwd, 'package.json'), '{"type": "module"}');
  symlinkSync(packagePath('node_modules'), join(cwd, 'node_modules'));
  return cwd;
}
