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
import { FAULTS, scheduleOf } from './schedule.js';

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

/** Spreads the faults evenly over the events, so that the later ones meet a large database. */
async function inflictFaults(scene: Scene): Promise<void> {
  const { load, balancer, pauses, report } = scene;
  // Faults that were chosen by name follow each other at once.
  const eventsBetween = only ? 0 : Math.max(form.events - form.backlog.events, 0) / names.length;
  let eventsDue = 0;
  const loadUntil = async (events: number): Promise<void> => {
    do await recovery(scene);
    while (load.acknowledged.size < events);
  };

  console.log('\nFaults');
  await loadUntil(0);
  for (const { name, ...turn } of scheduleOf(seed, names, form)) {
    report.figure(`${name}, after ${load.acknowledged.size.toLocaleString('en')} events`, `at ${seconds()}`);
    await FAULTS[name](scene, turn);
    const endedAt = performance.now();
    await balancer.flowing();
    report.figure('  ms more until every node was storing', Math.ceil(performance.now() - endedAt));
    eventsDue += eventsBetween + (name === 'backlog' ? form.backlog.events : 0);
    await loadUntil(eventsDue);
    report.figure('  longest pause, in ms', Math.ceil(pauses.takeLongestMs()));
  }
  if (!only) await loadUntil(form.events);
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
