import { afterAll, beforeAll } from '@jest/globals';
import { accessTo } from './access.js';
import { createDatabase } from './database.js';
import { serverEnv, spawnIhf, spawnServer } from './process.js';

/** Two server processes on one database, as `a` and `b`. They start together, on a database with no tables. */
export function useTwoNodes(moreEnv = () => ({})) {
  const nodes = {
    async start() {
      nodes.databaseUrl ??= await createDatabase('');
      nodes.env = { ...serverEnv(nodes.databaseUrl), IHF_PUBLIC_URL: 'https://hub.test', ...moreEnv() };
      const servers = await Promise.all([
        spawnServer(nodes.env),
        spawnIhf(['serve', '--no-worker'], nodes.env),
      ]);
      [nodes.a, nodes.b] = servers.map((server) => ({ server, ...accessTo(server.url, nodes.databaseUrl) }));
    },
    stop: () => Promise.all([nodes.a.server.stop(), nodes.b.server.stop()]),
  };
  beforeAll(() => nodes.start());
  afterAll(() => nodes.stop());
  return nodes;
}
