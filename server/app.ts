import compression from 'compression';
import cors from 'cors';
import express, { type Express, type RequestHandler } from 'express';
import { createGate } from './runtime/access/gate.js';
import type { Api } from './runtime/api.js';
import { consoleReplies } from './console/entry.js';
import { consoleRoutes } from './console/routes.js';
import { documentRoutes } from './features/documents/routes.js';
import { federationReplies, federationRoutes } from './federation/routes.js';
import { healthRoutes } from './features/health/routes.js';
import type { Metrics } from './features/health/metrics.js';
import { observeRequests } from './features/usage/observe.js';
import type { RequestLog } from './features/usage/request-log.js';
import type { Services } from './runtime/services.js';
import { deadline } from './runtime/http/deadline.js';
import { noSuchRoute, replyWithError } from './runtime/http/error-reply.js';
import { operationRoutes } from './runtime/http/operation-routes.js';
import { identifyRequest } from './runtime/http/request-id.js';
import { operationServer } from './runtime/serve-operation.js';
import { shedLoad } from './runtime/http/shed-load.js';

interface AppParts {
  api: Api;
  metrics: Metrics;
  requestLog: RequestLog;
}

/** What every request passes through, in order. serve-operation.ts has the steps within an API call. */
export function createApp(services: Services, { api, metrics, requestLog }: AppParts): Express {
  const { settings, database, publicUrl, log } = services;
  const gate = createGate(services);
  const app = express();
  app
    .disable('x-powered-by')
    .disable('etag')
    .set('query parser', false)
    .set('trust proxy', settings.trustedProxies);

  app.use(identifyRequest);
  app.use(observeRequests(services, metrics, requestLog));
  app.use(deadline(settings.requestTimeoutMs, log));
  if (settings.corsOrigins.length > 0) app.use(allowOrigins(settings.corsOrigins));
  app.use('/admin', consoleReplies);
  app.use(['/api/fed', '/api/federation'], federationReplies);
  app.use(shedLoad(settings));
  app.use(
    compression({ filter: (_request, response) => !/zip|image/.test(response.get('Content-Type') ?? '') }),
  );

  app.use(operationRoutes(api.operations, operationServer(services, api, gate)));
  app.use(federationRoutes(services));
  app.use(consoleRoutes(services, api));
  app.use(documentRoutes(api.contract, gate, publicUrl));
  app.use(healthRoutes(database, gate, metrics));

  app.use(noSuchRoute);
  app.use(replyWithError(log));
  return app;
}

function allowOrigins(origins: string[]): RequestHandler {
  return cors({
    origin: origins.includes('*') ? '*' : origins,
    exposedHeaders: [
      ...[
        'Deprecation',
        'ETag',
        'Idempotent-Replayed',
        'Link',
        'Location',
        'Retry-After',
        'Sunset',
        'WWW-Authenticate',
      ],
      ...[
        'X-Quota-Resets-At',
        'X-RateLimit-Limit',
        'X-RateLimit-Remaining',
        'X-RateLimit-Reset',
        'X-Request-ID',
      ],
    ],
    maxAge: 600,
  });
}
