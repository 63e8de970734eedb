import compression from 'compression';
import cors from 'cors';
import express, { type Express, type RequestHandler } from 'express';
import type { Gate } from '../access/gate.js';
import type { Api } from '../api.js';
import type { Database } from '../database/db.js';
import { documentRoutes } from '../features/documents/routes.js';
import { healthRoutes } from '../features/health/routes.js';
import type { Clock } from '../handler.js';
import type { Log } from '../log.js';
import type { Settings } from '../settings.js';
import { deadline } from './deadline.js';
import { noSuchRoute, replyWithError } from './error-reply.js';
import { operationRoutes } from './operation-routes.js';
import { identifyRequest } from './request-id.js';

export interface AppParts {
  settings: Settings;
  database: Database;
  api: Api;
  gate: Gate;
  clock: Clock;
  log: Log;
}

/** What every request passes through, in order. operation-routes.ts has the steps within an API call. */
export function createApp({ settings, database, api, gate, clock, log }: AppParts): Express {
  const app = express();
  app
    .disable('x-powered-by')
    .disable('etag')
    .set('query parser', false)
    .set('trust proxy', settings.trustedProxies);

  app.use(identifyRequest);
  app.use(deadline(settings.requestTimeoutMs, log));
  if (settings.corsOrigins.length > 0) app.use(allowOrigins(settings.corsOrigins));
  app.use(
    compression({
      filter: (_request, response) => !/gzip|zip|image/.test(response.get('Content-Type') ?? ''),
    }),
  );

  app.use(operationRoutes(api, gate, clock));
  app.use(documentRoutes(api.contract, gate));
  app.use(healthRoutes(database));

  app.use(noSuchRoute);
  app.use(replyWithError(log));
  return app;
}

function allowOrigins(origins: string[]): RequestHandler {
  return cors({
    origin: origins.includes('*') ? '*' : origins,
    exposedHeaders: [
      'Deprecation',
      'ETag',
      'Link',
      'Location',
      'Retry-After',
      'Sunset',
      'WWW-Authenticate',
      'X-Request-ID',
    ],
    maxAge: 600,
  });
}
