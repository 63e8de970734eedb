import type { Schemas } from '../../../generated/routes.js';
import { invalid, refusal } from '../../runtime/api-error.js';

type Limits = Pick<Schemas['ApiConsumer'], 'rateLimitPerMinute' | 'burst' | 'quotaPerDay'>;

export const DEFAULT_LIMITS: Limits = { rateLimitPerMinute: 60, burst: null, quotaPerDay: 10_000 };

const TIERS: Record<Schemas['Tier'], Partial<Limits>> = {
  authenticated: { rateLimitPerMinute: 100, burst: 150 },
  mobile: { rateLimitPerMinute: 200, burst: 300 },
  pro: { rateLimitPerMinute: 500, burst: 750 },
  enterprise: { rateLimitPerMinute: 1000, burst: 2000 },
  internal: { rateLimitPerMinute: null, burst: null, quotaPerDay: null },
};

/** The limits after a request: those that it names, else those of the tier that it names, else as they were. */
export function limitsAfter(
  before: Limits & { tier?: Schemas['Tier'] | null },
  request: Schemas['ApiConsumerChanges'],
): Limits {
  const { rateLimitPerMinute, burst, quotaPerDay } = {
    ...before,
    // Leaving `internal` brings a quota back.
    ...(before.tier === 'internal' &&
      request.tier && { quotaPerDay: before.quotaPerDay ?? DEFAULT_LIMITS.quotaPerDay }),
    ...(request.tier && TIERS[request.tier]),
    ...request,
  };
  if (burst === null || (rateLimitPerMinute !== null && burst >= rateLimitPerMinute)) {
    return { rateLimitPerMinute, burst, quotaPerDay };
  }
  if (request.burst !== undefined)
    throw refusal(invalid(['burst'], 'needs a rateLimitPerMinute that is not above it'));
  // The new limit has outgrown a burst that this request did not ask for.
  return { rateLimitPerMinute, burst: null, quotaPerDay };
}
