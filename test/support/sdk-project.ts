import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../server/platform/package-files.js';
import { scratchFolder } from './database.js';
import { output } from './process.js';

const STRICT =
  '--strict --noUnusedLocals --exactOptionalPropertyTypes --noUncheckedIndexedAccess --skipLibCheck';

/** A folder with both SDK files as the hub serves them now. */
export async function downloadSdks(hub) {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'package.json'), '{"type": "module"}');
  symlinkSync(packagePath('node_modules'), join(cwd, 'node_modules'));
  writeFileSync(join(cwd, 'ihf-client.ts'), await hub.anonymous.text('/sdk/ihf-client.ts'));
  writeFileSync(join(cwd, 'ihf_client.py'), await hub.anonymous.text('/sdk/ihf-client.py'));

  /** Compiles a program against the SDK, runs it, and returns what it prints. */
  async function typescriptOutput(source, env = {}) {
    writeFileSync(join(cwd, 'main.ts'), source);
    const flags = `${STRICT} --target es2022 --module nodenext --types node main.ts`.split(' ');
    await output(process.execPath, [packagePath('node_modules/typescript/bin/tsc'), ...flags], { cwd });
    return output(process.execPath, ['main.js'], { cwd, env });
  }
  const pythonOutput = (source, env = {}) => output('python3', ['-W', 'error', '-c', source], { cwd, env });

  return {
    cwd,
    typescriptOutput,
    pythonOutput,
    /** These two are for a program that prints JSON. */
    typescript: async (source) => JSON.parse(await typescriptOutput(source)),
    python: async (source) => JSON.parse(await pythonOutput(source)),
  };
}
