/** Starts a hub, runs the JSON Schema test suite in the given folder against it, and prints the outcomes. */
import { accessTo } from '../support/access.js';
import { createDatabase } from '../support/database.js';
import { serverEnv, spawnIhf } from '../support/process.js';
import startPostgres from '../support/start-quick-postgres.js';
import stopPostgres from '../support/stop-postgres.js';
import { FAILURES, runSchemaSuite } from './schema-suite.js';

const OUTCOMES = ['right', 'format', 'recursive', 'dynamic', 'remote', 'nul', ...FAILURES];

function report(results) {
  const table = {};
  for (const { draft, wrapping, name, outcome, reply } of results) {
    const row = (table[`${draft} ${wrapping}`] ??= Object.fromEntries(OUTCOMES.map((column) => [column, 0])));
    row[outcome]++;
    if (FAILURES.includes(outcome) || (process.env.VERBOSE && outcome !== 'right'))
      console.log(`${outcome}: ${draft}/${name} (${wrapping})\n  ${reply}`);
  }
  console.table(table);
}

const [folder] = process.argv.slice(2);
if (!folder) {
  console.error(
    'Name a checkout of json-schema-org/JSON-Schema-Test-Suite: make schema-suite SUITE=<folder>',
  );
  process.exit(2);
}

await startPostgres();
let server;
try {
  const databaseUrl = await createDatabase();
  server = await spawnIhf(['serve', '--no-worker'], { ...serverEnv(databaseUrl), IHF_LOG_LEVEL: 'error' });
  const results = await runSchemaSuite(accessTo(server.url, databaseUrl), folder);
  report(results);
  process.exitCode = results.some(({ outcome }) => FAILURES.includes(outcome)) ? 1 : 0;
} finally {
  await server?.stop();
  await stopPostgres();
}
