import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../../server/platform/package-files.js';
import { writeFiles } from '../../support/files.js';
import { offlineGo } from '../../support/go-types.js';
import { output } from '../../support/process.js';

/** The source of a program in this folder. */
export const sourceOf = (name: string) => readFileSync(packagePath(`test/sdk/go/${name}/main.go`), 'utf8');

/** Vets a program that imports the SDK, builds it with the race detector, and returns the executable's path. */
export async function buildGoProgram(source: string, sdk: string): Promise<string> {
  const cwd = writeFiles({
    'go.mod': 'module example.com/program\n\ngo 1.22\n',
    'ihf/ihf_client.go': sdk,
    'main.go': source,
  });
  const options = { cwd, env: { ...process.env, ...offlineGo() } };
  await output('go', ['vet', '-race', './...'], options);
  await output('go', ['build', '-race', '-buildvcs=false', '-o', 'program'], options);
  return join(cwd, 'program');
}
