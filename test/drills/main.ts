import { randomInt } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { Fleet } from './fleet.js';
import { FULL, SHORT } from './forms.js';
import { overload } from './overload.js';
import { reconcile } from './reconcile.js';
import { Report } from './report.js';
import { recovery, type Scene, setScene } from './scene.js';
import { FAULTS, roundOf } from './schedule.js';

const { short, only, outputFile, ...given } = parseArgs({
  options: {
    short: { type: 'boolean' },
    seed: { type: 'string' },
    only: { type: 'string' },
    outputFile: { type: 'string' },
  },
}).values;
const form = short ? SHORT : FULL;
// CI must not be a lottery, while each full run should try something new.
const seed = given.seed ?? String(short ? 1 : randomInt(1_000_000));
const names = only?.split(',') ?? Object.keys(FAULTS);
if (!names.every((name) => Object.hasOwn(FAULTS, name))) {
  console.error(`ONLY takes any of these, with commas between: ${Object.keys(FAULTS).join(', ')}.`);
  process.exit(2);
}

const seconds = (): string => `${Math.round(performance.now() / 1000)} s`;

/** One whole round, and then more until enough events are in. Faults that were chosen by name run once. */
async function inflictFaults(scene: Scene): Promise<void> {
  const { load, pauses, report } = scene;
  const isEnough = (): boolean => only !== undefined || load.acknowledged.size >= form.events;
  await recovery(scene);
  for (let round = 1; round === 1 || !isEnough(); round++) {
    console.log(`\nRound ${round}`);
    // A second backlog would leave the other faults too few of the events.
    const due = names.filter((name) => round === 1 || name !== 'backlog');
    for (const { name, ...turn } of roundOf(seed, round, due, form)) {
      if (round > 1 && isEnough()) return;
      report.figure(
        `${name}, after ${load.acknowledged.size.toLocaleString('en')} events`,
        `at ${seconds()}`,
      );
      await FAULTS[name](scene, turn);
      const endedAt = performance.now();
      await scene.balancer.flowing();
      report.figure('  ms more until every node was storing', Math.ceil(performance.now() - endedAt));
      await recovery(scene);
      report.figure('  longest pause, in ms', Math.ceil(pauses.takeLongestMs()));
    }
  }
}

async function drill(fleet: Fleet, report: Report): Promise<void> {
  const scene = await setScene(fleet, form, report);
  // If the hub does not recover, what it has lost by then is still worth knowing.
  await inflictFaults(scene).catch((error: unknown) => report.error(error));
  await scene.load.stopWriting();

  console.log('\nResults');
  await reconcile(scene);
  scene.load.close();
  await Promise.all(fleet.workers.map((worker) => fleet.terminate(worker)));
  report.none('Processes that did not exit with 0 on SIGTERM', fleet.uncleanExits);
  if (only) return;

  console.log('\nOverload');
  await overload(fleet, report);
}

/** The fleet's processes are detached and its disk is mounted, so they would outlive a drill that simply ended. */
function cutShort(): Promise<never> {
  return new Promise((_resolve, reject) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
      process.on(signal, () => reject(new Error(`Stopped by ${signal}.`)));
    process.on('uncaughtException', reject);
    void sleep(form.limitMinutes * 60_000).then(() => reject(new Error('The drill ran out of time.')));
  });
}

function showComplaints(fleet: Fleet): void {
  console.log('\nWhat the hub logged most');
  for (const [words, count] of [...fleet.complaints()].sort(([, a], [, b]) => b - a).slice(0, 15))
    console.log(`  ${String(count).padStart(6)} × ${words}`);
}

console.log(
  `${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.versions.node}`,
);
console.log(`SEED=${seed}`);
const folder = mkdtempSync(join(tmpdir(), 'ihf-drill-'));
const fleet = new Fleet(folder);
const report = new Report();
await Promise.race([drill(fleet, report), cutShort()]).catch((error: unknown) => report.error(error));
console.log();
report.none('Processes that died of themselves', fleet.deaths());
report.figure("The drill's own peak memory, in MiB", Math.round(process.resourceUsage().maxRSS / 1024));
await fleet.stop();
rmSync(folder, { recursive: true, force: true, maxRetries: 5 });

const { passed, failed, skipped } = report;
if (failed) showComplaints(fleet);
// In Jest's terms, for scripts/ci-totals.js.
if (outputFile) writeFileSync(outputFile, JSON.stringify({ numPassedTests: passed, numFailedTests: failed }));
const without = skipped.size > 0 ? `, but SKIPPED ${[...skipped].join(', ')}` : '';
console.log(`\nThe drill ${failed ? 'FAILED' : 'passed'} in ${seconds()} with SEED=${seed}${without}.`);
process.exit(failed ? 1 : 0);
