import { type Database, sql } from '../../platform/database/db.js';
import type { Log } from '../../platform/log.js';
import { type WriteBehind, writeBehind } from '../../platform/write-behind.js';

export interface LoggedRequest {
  consumerId: string | undefined;
  /** The route's template, never the path: that could hold anything. */
  endpoint: string;
  method: string;
  status: number;
  latencyMs: number;
  /** In Unix milliseconds. */
  at: number;
}

export interface RequestLog extends WriteBehind {
  add(request: LoggedRequest): void;
}

export const MAX_BUFFERED = 20_000;

/** Writes `api_request_log` in batches, off the reply's path. What the buffer cannot hold is counted and dropped. */
export function createRequestLog(database: Database, log: Log, onDrop: (count: number) => void): RequestLog {
  let buffer: LoggedRequest[] = [];

  async function write(): Promise<void> {
    const batch = buffer;
    if (batch.length === 0) return;
    buffer = [];
    try {
      await database.query(sql`
        INSERT INTO api_request_log (api_consumer_id, endpoint, method, status_code, latency_ms, created_at)
        SELECT "consumerId", endpoint, method, status, "latencyMs", to_timestamp(at / 1000)
        FROM json_to_recordset(${JSON.stringify(batch)}::json)
          AS request ("consumerId" uuid, endpoint text, method text, status int, "latencyMs" real, at float8)`);
    } catch (error) {
      buffer = batch.concat(buffer);
      onDrop(buffer.splice(MAX_BUFFERED).length);
      throw error;
    }
  }

  return {
    ...writeBehind('The request log', log, write),
    add(request) {
      if (buffer.length < MAX_BUFFERED) buffer.push(request);
      else onDrop(1);
    },
  };
}
