import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Database } from '../../database/db.js';

export interface Metrics {
  registry: Registry;
  requestSeconds: Histogram<'method' | 'route' | 'status'>;
  droppedLogRows: Counter;
}

/** This process's figures, for Prometheus. */
export function createMetrics({ pool }: Database): Metrics {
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
