import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { IhfClient } from '../../generated/sdk/ihf-client.js';
import { accessTo } from '../support/access.js';
import { until } from '../support/wait.js';
import { Balancer } from './balancer.js';
import { Faults, type Scene } from './faults.js';
import { Fleet } from './fleet.js';
import { Load } from './load.js';
import { overload } from './overload.js';
import { reconcile } from './reconcile.js';
import { Report } from './report.js';
import { startSubscriber } from './subscriber.js';

const { short } = parseArgs({ options: { short: { type: 'boolean' } } }).values;
const plan = short
  ? { rounds: 1, events: 3000, limitMs: 600_000 }
  : { rounds: 3, events: 50_000, limitMs: 900_000 };

const seconds = (): string => `${Math.round(performance.now() / 1000)} s`;

async function setScene(fleet: Fleet): Promise<Scene> {
  await fleet.start();
  const {
    client: { key },
    widgetId,
  } = await accessTo(fleet.nodes[0].url, fleet.databaseUrl).tenant();
  const balancer = new Balancer(fleet.nodes.map(({ url }) => url));
  const client = new IhfClient({
    baseUrl: fleet.nodes[0].url,
    bearerToken: key,
    fetch: balancer.fetch,
    maxRetries: 20,
  });
  const subscribers = [await startSubscriber(client), await startSubscriber(client)];
  return { fleet, balancer, subscribers, key, widgetId, load: new Load(client, widgetId) };
}

async function drill(fleet: Fleet, report: Report): Promise<void> {
  const scene = await setScene(fleet);
  const { balancer, load } = scene;
  const faults = new Faults(scene);
  for (let round = 0; round < plan.rounds; round++) {
    console.log(`\nRound ${round + 1} of ${plan.rounds}`);
    for (const [name, inflict] of faults.inOrder(round)) {
      await balancer.flowing();
      report.figure(name, `at ${seconds()}`);
      await inflict();
    }
  }
  await until(() => load.acknowledged.length >= plan.events, plan.limitMs);
  await load.stopWriting();

  console.log('\nResults');
  await reconcile(scene, report);
  load.close();
  faults.judge(report);
  const { attempts } = balancer;
  report.figure('Requests by the SDK', attempts.length);
  report.figure(
    '  that got 503 or no reply',
    attempts.filter(({ status }) => status === 503 || status === 0).length,
  );
  report.none(
    '  that got any other error',
    attempts.filter(({ status }) => status >= 400 && status !== 503),
  );

  console.log('\nOverload');
  await overload(fleet, report);
}

/** The fleet's processes are detached, so they would outlive a drill that simply ended. */
function cutShort(): Promise<never> {
  return new Promise((_resolve, reject) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
      process.on(signal, () => reject(new Error(`Stopped by ${signal}.`)));
    process.on('uncaughtException', reject);
    void sleep(plan.limitMs).then(() => reject(new Error('The drill ran out of time.')));
  });
}

console.log(
  `${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.versions.node}`,
);
const folder = mkdtempSync(join(tmpdir(), 'ihf-drill-'));
const fleet = new Fleet(folder);
const report = new Report();
try {
  await Promise.race([drill(fleet, report), cutShort()]);
} catch (error) {
  console.error(error);
  report.failed = true;
}
console.log();
report.none('Processes that died of themselves', fleet.deaths());
await fleet.stop();
rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
console.log(`\nThe drill ${report.failed ? 'FAILED' : 'passed'} in ${seconds()}.`);
process.exit(report.failed ? 1 : 0);
