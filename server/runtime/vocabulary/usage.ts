import { type Database, sql } from '../../platform/database/db.js';
import type { Log } from '../../platform/log.js';
import { type WriteBehind, writeBehind } from '../../platform/write-behind.js';
import { excerpt, type FieldPath, formatPath, type Problem } from '../api-error.js';
import type { Context } from '../handler.js';

/** What became of one event. One that was stored in spite of its schema has both. */
export interface Sighting {
  eventType: string;
  isStored: boolean;
  /** With its path from the event. */
  violation?: Pick<Problem, 'code' | 'path'>;
}

export interface TypeUsage extends WriteBehind {
  note(call: Context & { now: Date }, sightings: Sighting[]): void;
}

/** A row of `event_type_days`. */
interface Tally {
  day: string;
  api_consumer_id: string;
  event_type: string;
  sdk: string;
  accepted: number;
  violations: number;
  last_seen_at: string;
  last_problem?: { code: string; field: string };
}

const MAX_TALLIES = 10_000;
const TALLIES_A_WRITE = 1000;
/** Clients choose names and SDKs, so no consumer may fill the buffer with them. */
const MAX_TALLIES_OF_ONE = { registered: 2000, unregistered: 100 };
const SDK = /^[\w@./-]{1,48}\/[\w.+-]{1,32}$/;

/** Counts who sends which event type in memory, and adds that to the database off the reply's path. */
export function createTypeUsage(database: Database, log: Log): TypeUsage {
  const tallies = new Map<string, Tally>();
  const opened = new Map<string, number>();

  function add(tally: Tally, kind: keyof typeof MAX_TALLIES_OF_ONE): void {
    const key = [tally.day, tally.api_consumer_id, tally.sdk, tally.event_type].join(' ');
    const known = tallies.get(key);
    if (known) {
      known.accepted += tally.accepted;
      known.violations += tally.violations;
      known.last_seen_at = tally.last_seen_at;
      known.last_problem = tally.last_problem ?? known.last_problem;
      return;
    }
    const count = opened.get(tally.api_consumer_id + kind) ?? 0;
    if (tallies.size >= MAX_TALLIES || count >= MAX_TALLIES_OF_ONE[kind]) return;
    opened.set(tally.api_consumer_id + kind, count + 1);
    tallies.set(key, tally);
  }

  /** What is counted meanwhile stays, and so does all of it if the write fails. */
  async function write(): Promise<void> {
    for (let left = tallies.size; left > 0; left -= TALLIES_A_WRITE) {
      const batch = [...tallies]
        .slice(0, TALLIES_A_WRITE)
        .map(([key, tally]) => ({ key, tally, sent: { ...tally } }));
      await database.query(
        sql`SELECT add_event_type_usage(${JSON.stringify(batch.map(({ sent }) => sent))}::json) IS NULL`,
      );
      for (const { key, tally, sent } of batch) {
        tallies.delete(key);
        tally.accepted -= sent.accepted;
        tally.violations -= sent.violations;
        if (tally.accepted + tally.violations > 0) tallies.set(key, tally);
      }
    }
    opened.clear();
  }

  return {
    ...writeBehind('The usage of event types', log, write),
    note({ caller: { consumerId }, http, vocabulary, now }, sightings) {
      if (!consumerId) return;
      const claimed = http?.request.get('X-IHF-SDK') ?? '';
      const at = now.toISOString();
      const sender = {
        day: at.slice(0, 10),
        api_consumer_id: consumerId,
        sdk: SDK.test(claimed) ? claimed : '',
        last_seen_at: at,
      };
      for (const { eventType, isStored, violation } of sightings) {
        const isRegistered = vocabulary.find('eventTypes', eventType) !== undefined;
        const tally = {
          ...sender,
          event_type: isRegistered ? eventType : excerpt(eventType).replaceAll('\0', ''),
          accepted: Number(isStored),
          violations: Number(violation !== undefined),
          last_problem: violation && { code: violation.code, field: fieldOf(violation.path) },
        };
        add(tally, isRegistered ? 'registered' : 'unregistered');
      }
    },
  };
}

/** A key that does not look like a field's name may be data, such as an address or an id. */
const fieldOf = (path: FieldPath): string =>
  formatPath(
    path.map((step) =>
      typeof step === 'number' || /^(?!.*\d{3})[\p{L}_$][\p{L}\d_$ -]{0,63}$/u.test(step) ? step : '*',
    ),
  );
