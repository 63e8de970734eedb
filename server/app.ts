import compression from 'compression';
import express, { type Express } from 'express';
import { consoleResponseDefaults } from './console/authentication.js';
import { consoleRoutes } from './console/routes.js';
import { documentRoutes } from './features/documents/routes.js';
import { createMetrics } from './features/health/metrics.js';
import { healthRoutes } from './features/health/routes.js';
import { withSegmentSteps } from './features/segment/steps.js';
import { observeRequests } from './features/usage/observe.js';
import { createRequestLog } from './features/usage/request-log.js';
import { federationReplies } from './federation/error-reply.js';
import { federationRoutes } from './federation/routes.js';
import { createAccessControl } from './runtime/access/access-control.js';
import type { Api } from './runtime/api.js';
import { mainApiSteps } from './runtime/api-steps.js';
import { allowAnyOrigin, allowOrigins } from './runtime/http/cors.js';
import { deadline } from './runtime/http/deadline.js';
import { noSuchRoute, replyWithError } from './runtime/http/error-reply.js';
import { operationRoutes } from './runtime/http/operation-routes.js';
import { pathPrefixOf, usePathPrefix } from './runtime/http/path-prefix.js';
import { identifyRequest } from './runtime/http/request-id.js';
import { shedLoad } from './runtime/http/shed-load.js';
import { createSampledAudit } from './runtime/sampled-audit.js';
import { operationServer } from './runtime/serve-operation.js';
import { shopRoutes } from './setup/shop/routes.js';

/** The middleware and the routes, in order. runtime/serve-operation.ts has the steps within an API call. */
export function createApp(api: Api, { demo = false }): { app: Express; close: () => Promise<void> } {
  const { services } = api;
  const { settings, database, publicUrl, log } = services;
  const accessControl = createAccessControl(services);
  const metrics = createMetrics(database);
  const requestLog = createRequestLog(database, log, (count) => metrics.droppedLogRows.inc(count));
  const sampledAudit = createSampledAudit(database, log);
  const app = express();
  app
    .disable('x-powered-by')
    .disable('etag')
    .set('query parser', false)
    .set('trust proxy', settings.trustedProxies);

  usePathPrefix(app, pathPrefixOf(publicUrl));
  app.use(identifyRequest);
  app.use(observeRequests(services, metrics, requestLog));
  app.use(deadline(settings.requestTimeoutMs, log));
  app.use(['/api/v2/collect', '/v1'], allowAnyOrigin);
  if (settings.corsOrigins.length > 0) app.use(allowOrigins(settings.corsOrigins));
  app.use('/admin', consoleResponseDefaults);
  app.use(['/api/fed', '/api/federation'], federationReplies);
  app.use(shedLoad(settings));
  app.use(
    compression({ filter: (_request, response) => !/zip|image/.test(response.get('Content-Type') ?? '') }),
  );

  const steps = withSegmentSteps(mainApiSteps(api, accessControl));
  app.use(operationRoutes(api.operations, operationServer(services, steps)));
  app.use(federationRoutes(services, sampledAudit));
  app.use(consoleRoutes(api, sampledAudit));
  if (demo) app.use(shopRoutes(database));
  app.use(documentRoutes(api.contract, accessControl, database, publicUrl));
  app.use(healthRoutes(services, accessControl, metrics));

  app.use(noSuchRoute);
  app.use(replyWithError(log));
  const close = async (): Promise<void> => {
    await Promise.all([requestLog.close(), sampledAudit.close()]);
  };
  return { app, close };
}
