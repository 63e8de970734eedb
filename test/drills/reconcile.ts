import { setTimeout as sleep } from 'node:timers/promises';
import { runSql } from '../support/database.js';
import type { Scene } from './faults.js';
import type { Report } from './report.js';

const CATCH_UP_MS = 120_000;

/** Lets deliveries and the feed catch up, then compares them, and what is stored, with what was acknowledged. */
export async function reconcile({ fleet, load, subscribers }: Scene, report: Report): Promise<void> {
  const absentFrom = (ids: { has(id: string): boolean }): string[] =>
    load.acknowledged.filter((id) => !ids.has(id));
  const undelivered = (): string[] => subscribers.flatMap(({ arrivals }) => absentFrom(arrivals));
  const start = Date.now();
  while (
    undelivered().length + absentFrom(new Set(load.feed)).length > 0 &&
    Date.now() - start < CATCH_UP_MS
  ) {
    await Promise.all(subscribers.map((subscriber) => subscriber.probe()));
    await sleep(1000);
  }

  const sql = (text: string) => runSql(fleet.databaseUrl, text);
  const stored = new Set<string>((await sql('SELECT id FROM interaction_events')).map(({ id }) => id));
  const acknowledged = new Set(load.acknowledged);
  const inFeed = new Set(load.feed);
  report.figure('Events acknowledged', load.acknowledged.length);
  report.none('  lost', absentFrom(stored));
  report.none(
    '  stored twice',
    await sql('SELECT view_context FROM interaction_events GROUP BY 1 HAVING count(*) > 1'),
  );
  report.none('  undelivered, over both subscriptions', undelivered());
  report.none('  missing from the feed', absentFrom(inFeed));
  report.check('  repeated in the feed', load.feed.length - inFeed.size, load.feed.length === inFeed.size);
  report.none(
    'Stored or in the feed, but never acknowledged',
    [...new Set([...stored, ...inFeed])].filter((id) => !acknowledged.has(id)),
  );
  report.none("Calls that failed despite the SDK's retries", load.errors);
  report.figure(
    'Deliveries that arrived again',
    subscribers.flatMap(({ arrivals }) => [...arrivals.values()]).reduce((sum, count) => sum + count - 1, 0),
  );
  report.figure('Seconds to catch up after the last write', Math.round((Date.now() - start) / 1000));
}
