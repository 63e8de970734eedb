import { until } from '../support/wait.js';
import { MAX_PAUSE_MS } from './pauses.js';
import type { Postgres } from './postgres.js';
import { GIVE_UP_MS, type Scene } from './scene.js';
import { Tally } from './tally.js';

const CATCH_UP_MS = 180_000;

/** Lets deliveries and the feed catch up, then compares them, and what is stored, with what was acknowledged. */
export async function reconcile(scene: Scene): Promise<void> {
  const { fleet, load, subscribers, pauses, report } = scene;
  const { acknowledged, feed } = load;
  const start = performance.now();
  const isDelivered = (): boolean =>
    subscribers.every(({ owed }) => owed.size === 0) || pauses.currentMs > GIVE_UP_MS;
  // What has not come by then is counted below.
  await Promise.allSettled([
    until(isDelivered, CATCH_UP_MS),
    until(() => feed.size >= acknowledged.size, GIVE_UP_MS),
  ]);
  const seconds = Math.round((performance.now() - start) / 1000);

  const stored = await readStored(fleet.postgres);
  report.figure('Events acknowledged', acknowledged.size);
  report.none('  lost', acknowledged.absentFrom(stored));
  report.check('  stored twice', stored.repeats, stored.repeats === 0);
  report.none(
    `  undelivered, over all ${subscribers.length} subscriptions`,
    subscribers.flatMap(({ owed }) => [...owed]),
  );
  report.none('  missing from the feed', acknowledged.absentFrom(feed));
  report.check('  repeated in the feed', feed.repeats, feed.repeats === 0);
  report.none(
    'Stored, in the feed or delivered, but never acknowledged',
    [stored, feed, ...subscribers.map(({ arrivals }) => arrivals)].flatMap((seen) =>
      seen.absentFrom(acknowledged),
    ),
  );
  report.none("Calls that failed despite the SDK's retries", load.errors);
  const sum = (count: (arrivals: Tally) => number): number =>
    subscribers.reduce((total, { arrivals }) => total + count(arrivals), 0);
  report.figure(
    'Deliveries',
    sum(({ size }) => size),
  );
  report.figure(
    '  that arrived again',
    sum(({ repeats }) => repeats),
  );
  report.check(
    'Longest pause in delivery, in ms',
    Math.ceil(pauses.longestMs),
    pauses.longestMs <= MAX_PAUSE_MS,
  );
  report.figure('Seconds to catch up after the last write', seconds);
  judgeRequests(scene);
}

async function readStored(postgres: Postgres): Promise<Tally> {
  const stored = new Tally();
  for (let after = '00000000-0000-0000-0000-000000000000'; ;) {
    const rows = await postgres.sql(
      'SELECT id, view_context AS "viewContext" FROM interaction_events WHERE id > $1 ORDER BY id LIMIT 50000',
      [after],
    );
    if (rows.length === 0) return stored;
    for (const row of rows) stored.note(row);
    after = rows.at(-1).id;
  }
}

function judgeRequests({ balancer: { attempts }, report }: Scene): void {
  report.figure('Requests by the SDK', attempts.length);
  report.figure(
    '  that got 503 or no reply',
    attempts.filter(({ status }) => status === 503 || status === 0).length,
  );
  report.none(
    '  that got any other error',
    attempts.filter(({ status }) => status >= 400 && status !== 503),
  );
}
