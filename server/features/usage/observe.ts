import type { Request, RequestHandler } from 'express';
import { requestStateOf } from '../../runtime/http/request-state.js';
import { requestIdOf } from '../../runtime/http/request-id.js';
import type { Services } from '../../runtime/services.js';
import type { Metrics } from '../health/metrics.js';
import type { RequestLog } from './request-log.js';

/** The status that nginx logs for a client that left before the reply. */
const CLIENT_LEFT = 499;

/** Records each finished API request in the process log, the metrics and the request log. */
export function observeRequests(
  { database, log }: Services,
  metrics: Metrics,
  requestLog: RequestLog,
): RequestHandler {
  return (request, response, next) => {
    if (/^\/(api|v1|\.well-known)\/(?!v2\/assets\/)/i.test(request.url)) {
      const startedAt = performance.now();
      response.on('close', () => {
        const latencyMs = Math.round((performance.now() - startedAt) * 100) / 100;
        const { method } = request;
        const status = response.headersSent ? response.statusCode : CLIENT_LEFT;
        const endpoint = templateOf(request);
        const { caller, deprecatedOperation: operation, storedItems, wasLimited } = requestStateOf(response);
        const consumerId = caller?.consumerId;
        if (operation) metrics.deprecatedCalls.inc({ operation, consumer: consumerId ?? 'none' });
        log.info(
          { requestId: requestIdOf(response), method, route: endpoint, status, latencyMs, consumerId },
          'request',
        );
        metrics.requestSeconds.observe({ method, route: endpoint, status }, latencyMs / 1000);
        const logged = {
          consumerId,
          endpoint,
          method,
          status,
          latencyMs,
          at: database.clock.now().getTime(),
        };
        // Requests that a consumer's limits or a key's quota bound are all logged. The others are sampled, because
        // anyone can send any number of them.
        const isWithinLimits = storedItems || (consumerId !== undefined && status !== 429 && !wasLimited);
        if (isWithinLimits) requestLog.add(logged);
        else requestLog.sample(logged);
      });
    }
    next();
  };
}

function templateOf(request: Request): string {
  const route = request.route as { path: string | string[] } | undefined;
  return [route?.path ?? '(other)'].flat()[0]?.replace(/:(\w+)/g, '{$1}') ?? '';
}
