import { Router } from 'express';
import type { Database } from '../../platform/database/db.js';
import { compareMigrations } from '../../platform/database/migrate.js';
import type { Gate } from '../../runtime/access/gate.js';
import { unavailable } from '../../runtime/api-error.js';
import type { Metrics } from './metrics.js';

export function healthRoutes(database: Database, gate: Gate, { registry }: Metrics): Router {
  return Router()
    .get('/healthz', (_request, response) => {
      response.json({ status: 'ok' });
    })
    .get('/readyz', async (_request, response) => {
      const { missing } = await compareMigrations(database.pool, database.schema).catch(() => {
        throw unavailable('The database is not available.');
      });
      if (missing.length > 0) throw unavailable(`The database lacks the migration ${missing.join(', ')}.`);
      response.json({ status: 'ok' });
    })
    .get('/metrics', async (request, response) => {
      await gate.enter(request, response, ['admin']);
      response.type(registry.contentType).end(await registry.metrics());
    });
}
