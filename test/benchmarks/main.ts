import { cpus, totalmem } from 'node:os';
import startPostgres from '../support/start-postgres.js';
import stopPostgres from '../support/stop-postgres.js';

const BENCHMARKS = [
  'requests',
  'scale',
  'documents',
  'typed',
  'import',
  'collect',
  'links',
  'insight',
  'start',
  'webhooks',
  'dispatch',
  'storage',
  'neighbours',
  'dashboard',
  'memory',
];
const chosen = process.argv.length > 2 ? process.argv.slice(2) : BENCHMARKS;

console.log(
  `${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.versions.node}`,
);
await startPostgres();
try {
  for (const name of chosen) {
    if (!BENCHMARKS.includes(name)) throw new Error(`The benchmarks are ${BENCHMARKS.join(', ')}.`);
    console.log(`\n${name}`);
    await (await import(`./${name}.js`)).default();
  }
} finally {
  await stopPostgres();
}
