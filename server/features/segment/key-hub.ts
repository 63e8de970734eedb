import type { HubRef } from '../../runtime/access/caller.js';
import { ApiError, excerpt } from '../../runtime/api-error.js';
import type { Context } from '../../runtime/handler.js';

/** Returns the hub that a write key reports to. A message cannot name a hub, so the key must name exactly one. */
export function hubOfWriteKey({ caller, http }: Context, corsOrigins: string[]): HubRef {
  if (caller.publishableKey) return caller.publishableKey.hub;

  // These routes answer every origin for the sake of publishable keys. An API key gets no more than elsewhere.
  const origin = http?.request.headers.origin;
  if (origin !== undefined && !corsOrigins.includes(origin) && !corsOrigins.includes('*'))
    throw new ApiError('origin_not_allowed', 'An API key is secret. In a page, use a publishable key.', {
      value: excerpt(origin),
    });

  const { scopes, hubs } = caller;
  const [hub, ...others] = hubs.filter(
    ({ slug }) => scopes.includes(`hub:${slug}:report`) || scopes.includes(`hub:${slug}:write`),
  );
  const mayReportAnywhere = scopes.includes('admin') || scopes.includes('framework:write');
  if (hub && others.length === 0 && !mayReportAnywhere) return hub;
  throw new ApiError(
    'insufficient_scope',
    'A write key must be allowed to report in exactly one hub. Use a publishable key, or an API key with only the scope hub:{slug}:report.',
    { required_scope: 'hub:{slug}:report' },
  );
}
