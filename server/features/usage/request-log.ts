import { type Database, sql } from '../../platform/database/db.js';
import type { Log } from '../../platform/log.js';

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

export interface RequestLog {
  add(request: LoggedRequest): void;
  /** Writes what is left, and stops. */
  close(): Promise<void>;
}

const FLUSH_EVERY_MS = 500;
export const MAX_BUFFERED = 20_000;

/** Writes `api_request_log` in batches, off the reply's path. What the buffer cannot hold is counted and dropped. */
export function createRequestLog(database: Database, log: Log, onDrop: (count: number) => void): RequestLog {
  let buffer: LoggedRequest[] = [];
  let flushing: Promise<void> | undefined;
  let failing = false;

  async function write(): Promise<void> {
    const batch = buffer;
    buffer = [];
    try {
      await database.query(sql`
        INSERT INTO api_request_log (api_consumer_id, endpoint, method, status_code, latency_ms, created_at)
        SELECT "consumerId", endpoint, method, status, "latencyMs", to_timestamp(at / 1000)
        FROM json_to_recordset(${JSON.stringify(batch)}::json)
          AS request ("consumerId" uuid, endpoint text, method text, status int, "latencyMs" real, at float8)`);
      failing = false;
    } catch (error) {
      if (!failing) log.warn({ err: error }, 'The request log cannot be written; it will be tried again.');
      failing = true;
      buffer = batch.concat(buffer);
      onDrop(buffer.splice(MAX_BUFFERED).length);
    }
  }

  /** One write at a time, so that a slow table holds one connection and no more. */
  function flush(): Promise<void> | undefined {
    if (buffer.length > 0) flushing ??= write().finally(() => (flushing = undefined));
    return flushing;
  }

  const timer = setInterval(() => void flush(), FLUSH_EVERY_MS);
  return {
    add(request) {
      if (buffer.length < MAX_BUFFERED) buffer.push(request);
      else onDrop(1);
    },
    async close() {
      clearInterval(timer);
      await flushing;
      await flush();
    },
  };
}
