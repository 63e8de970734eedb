import { accessTo } from '../support/access.js';
import { createDatabase } from '../support/database.js';
import { launch, serverEnv, spawnIhf } from '../support/process.js';
import { until } from '../support/wait.js';

export const ROUNDS = 3;

export const percentile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))];
export const median = (values) => percentile(values, 0.5);
export const figure = (value) => Number(value.toPrecision(3)).toLocaleString('en');

/** Runs the contenders in turn, round after round, so that noise hits all alike. Answers each one's results. */
export async function interleaved(contenders, rounds = ROUNDS) {
  const results = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, measure] of Object.entries(contenders)) results[name].push(await measure());
  }
  return results;
}

export function report(what, result, target = '', met = true) {
  console.log(
    `  ${what.padEnd(46)}${result.padEnd(52)}${target && `${met ? 'meets' : 'MISSES'} ${target}`}`.trimEnd(),
  );
}

export const timed = async (work) => {
  const start = performance.now();
  await work();
  return performance.now() - start;
};

/** The built server on a new database, for the length of `work`. Its log is discarded. */
export async function withServer(args, moreEnv, work, main?) {
  const env = { ...serverEnv(await createDatabase(main && '')), ...moreEnv };
  const server = await spawnIhf(['serve', ...args], env, { main, stdio: ['pipe', 'pipe', 'ignore'] });
  try {
    return await work({ ...accessTo(server.url, env.DATABASE_URL), server, env });
  } finally {
    await server.stop();
  }
}

/** One of the baseline programs, once it has printed its first line. */
export async function startBaseline(name, env) {
  const running = launch(process.execPath, [`test/benchmarks/baselines/${name}.js`], { env });
  await until(() => running.stdout.includes('\n') || running.status !== undefined);
  if (running.status !== undefined) throw new Error(running.stderr);
  return running;
}

/** Reports the median rate of our rounds against that of theirs. */
export function compare(what, ours, theirs, target?) {
  const [rate, baseline] = [ours, theirs].map((rounds) => median(rounds.map(({ perSecond }) => perSecond)));
  report(
    what,
    `${figure(rate)}/s against ${figure(baseline)}/s: ${figure(rate / baseline)}×`,
    target && `≥ ${target}×`,
    rate / baseline >= target,
  );
}
