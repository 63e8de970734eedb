import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { unzipSync } from 'fflate';
import { parseTarGzip } from 'nanotar';
import { packagePath } from '../../../server/platform/package-files.js';
import { scratchFolder } from '../../support/database.js';
import { writeFiles } from '../../support/files.js';
import { output } from '../../support/process.js';

/** A folder with an npm package and a wheel unpacked in it, as their installers would leave them. */
export async function projectWith(tarball, wheel, npmName = 'ihf-client') {
  const cwd = scratchFolder();
  const files = [
    ...(await parseTarGzip(tarball)).map(({ name, data }) => [
      name.replace('package', `node_modules/${npmName}`),
      data,
    ]),
    ...Object.entries(unzipSync(wheel)).map(([name, data]) => [`site/${name}`, data]),
  ];
  for (const [name, data] of files) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), data ?? '');
  }
  for (const name of ['openapi-fetch', 'p-retry', '@types'])
    symlinkSync(packagePath('node_modules', name), join(cwd, 'node_modules', name));
  writeFiles({ 'package.json': { type: 'module' } }, cwd);

  const env = { PYTHONPATH: join(cwd, 'site') };
  return {
    cwd,
    env,
    write: (more) => writeFiles(more, cwd),
    node: (...args) => output(process.execPath, args, { cwd }),
    python: (...args) => output('python3', ['-W', 'error', ...args], { cwd, env }),
  };
}

export async function projectOfHub(hub) {
  const { version } = await hub.anonymous.read('/sdk/index.json');
  return projectWith(
    await hub.anonymous.bytes('/sdk/ihf-client.tgz'),
    await hub.anonymous.bytes(`/sdk/ihf_client-${version}-py3-none-any.whl`),
  );
}
