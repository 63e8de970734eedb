import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import { type Database, raw } from '../../database/db.js';

export interface Metrics {
  registry: Registry;
  requestSeconds: Histogram<'method' | 'route' | 'status'>;
  droppedLogRows: Counter;
}

/** These are read from the database, so every node reports the same. */
const SHARED_GAUGES = {
  ihf_outbox_lag_seconds: {
    help: 'The age of the oldest record that no worker has published yet.',
    query:
      'SELECT extract(epoch FROM now() - created_at) FROM outbox WHERE last_position IS NULL ORDER BY id LIMIT 1',
  },
  ihf_webhook_queue_length: {
    help: 'Deliveries that wait for an attempt.',
    query: 'SELECT count(*) FROM webhook_queue',
  },
  ihf_webhook_open_circuits: {
    help: 'Active subscriptions whose circuit is open.',
    query: 'SELECT count(*) FROM webhook_subscriptions WHERE circuit_open AND is_active',
  },
  ihf_dead_letters: { help: 'Deliveries that were given up on.', query: 'SELECT count(*) FROM dead_letters' },
};

/** This process's figures, for Prometheus. */
export function createMetrics(database: Database): Metrics {
  const { pool } = database;
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 50 });
  new Gauge({
    name: 'ihf_database_connections',
    help: "The pool's connections that are busy and idle, and the queries waiting for one.",
    labelNames: ['state'],
    registers,
    collect() {
      this.set({ state: 'busy' }, pool.totalCount - pool.idleCount);
      this.set({ state: 'idle' }, pool.idleCount);
      this.set({ state: 'waiting' }, pool.waitingCount);
    },
  });
  for (const [name, { help, query }] of Object.entries(SHARED_GAUGES)) {
    new Gauge({
      name,
      help,
      registers,
      async collect() {
        const [row] = await database.query<{ value: number }>(
          raw(`SELECT coalesce((${query}), 0)::float8 AS value`),
        );
        this.set(row?.value ?? 0);
      },
    });
  }
  return {
    registry,
    requestSeconds: new Histogram({
      name: 'ihf_http_request_duration_seconds',
      help: 'API requests, and how long they took.',
      labelNames: ['method', 'route', 'status'],
      buckets: [0.005, 0.025, 0.1, 0.5, 2.5, 10],
      registers,
    }),
    droppedLogRows: new Counter({
      name: 'ihf_request_log_dropped_total',
      help: 'Rows that the request log dropped because its buffer was full.',
      registers,
    }),
  };
}
