// What a release talks to, on loopback: an npm registry, a Python repository and a hub.
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { packagePath } from '../../server/platform/package-files.js';
import { ADMIN_KEY, launch } from '../support/process.js';
import { until } from '../support/wait.js';

export const tool = (path) => packagePath('.cache/runtimes', path);

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Calls `use` with the settings of a CI that publishes to these services. `project` has the product installed. */
export async function withReleaseServices(cwd, project, env, use) {
  const [npmPort, pythonPort, hubPort] = [await freePort(), await freePort(), await freePort()];
  mkdirSync(cwd);
  const config = {
    storage: 'npm',
    web: { enable: false },
    auth: { htpasswd: { file: 'npm-users' } },
    packages: { '**': { access: '$all', publish: '$authenticated' } },
  };
  writeFileSync(join(cwd, 'config.yaml'), JSON.stringify(config));
  const start = (command, args, own = {}) =>
    launch(command, args.split(' '), { cwd, env: { ...env, ...own } });
  const services = [
    start(tool('node_modules/.bin/verdaccio'), `--config config.yaml --listen 127.0.0.1:${npmPort}`),
    start(tool('python/bin/pypi-server'), `run -i 127.0.0.1 -p ${pythonPort} -a . -P . --disable-fallback .`),
    start(join(project, 'node_modules/.bin/ihf'), 'serve', { PORT: `${hubPort}`, IHF_ADMIN_KEY: ADMIN_KEY }),
  ];
  const addresses = {
    NPM_REGISTRY: `http://127.0.0.1:${npmPort}`,
    PYTHON_REPOSITORY: `http://127.0.0.1:${pythonPort}`,
    HUB_URL: `http://127.0.0.1:${hubPort}`,
  };
  try {
    for (const url of [addresses.NPM_REGISTRY, addresses.PYTHON_REPOSITORY, `${addresses.HUB_URL}/readyz`])
      await until(async () => (await fetch(url).catch(() => undefined))?.status < 500, 90_000);
    const signUp = await fetch(`${addresses.NPM_REGISTRY}/-/user/org.couchdb.user:release`, {
      method: 'PUT',
      headers: { 'Content-Type': 'application/json' },
      body: JSON.stringify({ name: 'release', password: 'release' }),
    });
    const { token } = await signUp.json();
    await use({
      ...addresses,
      NPM_TOKEN: token,
      TWINE_USERNAME: 'any',
      TWINE_PASSWORD: 'a"n\\y',
      IHF_API_KEY: ADMIN_KEY,
    });
  } finally {
    await Promise.all(services.map((service) => service.stop()));
  }
}
