import { type Database, sql } from '../../platform/database/db.js';
import type { Log } from '../../platform/log.js';
import { createBufferedCounters } from '../../platform/buffered-counters.js';
import type { WriteBehind } from '../../platform/write-behind.js';
import { type ErrorCode, storable } from '../api-error.js';

/**
 * Counts the accepted, dropped and refused items of each publishable key, so that the console can say why a page's events do
 * not arrive.
 */
export interface KeyActivity extends WriteBehind {
  record(keyId: string, code: ErrorCode | 'accepted' | 'dropped', subject?: string, count?: number): void;
}

interface ActivityRow {
  key_id: string;
  code: string;
  subject: string;
  count: number;
  last_seen_at: Date;
}

const MAX_SUBJECTS_PER_CODE = 10;

export function createKeyActivity(database: Database, log: Log): KeyActivity {
  const counters = createBufferedCounters<ActivityRow>("The publishable keys' notes", log, {
    merge(earlier, later) {
      earlier.count += later.count;
      earlier.last_seen_at = later.last_seen_at;
    },
    write: (rows) =>
      database.query(sql`SELECT add_publishable_key_notes(${JSON.stringify(rows)}::json) IS NULL`),
  });
  return {
    close: () => counters.close(),
    record(keyId, code, about = '', count = 1) {
      const subject = storable(about);
      const row = { key_id: keyId, code, subject, count, last_seen_at: database.clock.now() };
      counters.add(`${keyId} ${code} ${subject}`, row, keyId + code, MAX_SUBJECTS_PER_CODE);
    },
  };
}
