import { Agent } from 'node:http';
import { expect, test } from '@jest/globals';
import pg from 'pg';
import { accessTo } from '../support/access.js';
import { createDatabase } from '../support/database.js';
import { serverEnv, spawnServer } from '../support/process.js';
import { until } from '../support/wait.js';

test('memory stays flat over thousands of registry edits and Content-Type parameters', async () => {
  const databaseUrl = await createDatabase();
  const server = await spawnServer(serverEnv(databaseUrl), {
    nodeFlags: ['--expose-gc', '--import', './test/support/report-memory.js'],
  });
  const editor = new pg.Client(databaseUrl);
  await editor.connect();
  await editor.query('SET synchronous_commit = off');
  try {
    const hub = accessTo(server.url, databaseUrl);
    const { client, event } = await hub.tenant();
    const agent = new Agent({ keepAlive: true });
    const churn = async (from, to) => {
      for (let n = from; n < to; n++) {
        await editor.query(`UPDATE event_type_registry SET description = $1 WHERE name = 'clicked'`, [
          `${n} ${'x'.repeat(5000)}`,
        ]);
        await client
          .postRaw(
            '/interaction-events',
            JSON.stringify(event),
            `application/json; n=${n}${'x'.repeat(5000)}`,
          )
          .agent(agent)
          .expect(201);
        if (n % 50 === 0) await hub.anonymous.head('/openapi.json').expect(200);
      }
      server.stdout = '';
      server.child.kill('SIGUSR2');
      return Number(await until(() => server.stdout));
    };
    const warm = await churn(0, 600);
    // Keeping each vocabulary, each header or each rendered contract would add 10 MB or more.
    expect((await churn(600, 2600)) - warm).toBeLessThan(4_000_000);
  } finally {
    await Promise.all([editor.end(), server.stop()]);
  }
});
