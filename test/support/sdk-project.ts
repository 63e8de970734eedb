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

  return {
    cwd,
    /** Compiles a program against the SDK, runs it, and answers the JSON that it prints. */
    async typescript(source) {
      writeFileSync(join(cwd, 'main.ts'), source);
      const flags = `${STRICT} --target es2022 --module nodenext --types node main.ts`.split(' ');
      await output(process.execPath, [packagePath('node_modules/typescript/bin/tsc'), ...flags], { cwd });
      return JSON.parse(await output(process.execPath, ['main.js'], { cwd }));
    },
    python: async (source) => JSON.parse(await output('python3', ['-W', 'error', '-c', source], { cwd })),
  };
}
