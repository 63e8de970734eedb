import { Router } from 'express';
import type { Database } from '../../database/db.js';
import { compareMigrations } from '../../database/migrate.js';
import { unavailable } from '../../http/error-reply.js';

export function healthRoutes(database: Database): Router {
  return Router()
    .get('/healthz', (_request, response) => {
      response.json({ status: 'ok' });
    })
    .get('/readyz', async (_request, response) => {
      const { missing } = await compareMigrations(database.pool).catch(() => {
        throw unavailable('The database is not available.');
      });
      if (missing.length > 0) throw unavailable(`The database lacks the migration ${missing.join(', ')}.`);
      response.json({ status: 'ok' });
    });
}
