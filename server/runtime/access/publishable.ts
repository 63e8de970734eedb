import type { Request, Response } from 'express';
import { coalesce } from '../../platform/coalesce.js';
import { AUTH_QUERY_TIMEOUT_MS, raw, sql } from '../../platform/database/db.js';
import { perMinute, type Rule } from '../../platform/rate-rules.js';
import { ApiError, excerpt, unauthorized } from '../api-error.js';
import type { Services } from '../services.js';
import type { Caller, HubRef } from './caller.js';
import { allowsOrigin } from './origins.js';

/** The scope that the contract requires for `/collect`. No API key or token can have it. */
export const PUBLISHABLE = 'publishable';
export const KEY_PREFIX = 'ihf_pk_';

/** SQL for a key's bound in bytes. Until it is set, it is 2 kB for each event of the key's quota, and at least 2 GB. */
export const BYTES_PER_DAY =
  'coalesce(bytes_per_day, 2000::bigint * greatest(events_per_day, 1000000))::float8';

interface StoredKey {
  id: string;
  key: string;
  hub: HubRef;
  allowedOrigins: string[];
  rateLimitPerMinute: number;
  eventsPerDay: number;
  bytesPerDay: number;
  createWidgets: boolean;
  dropBots: boolean;
}

/** Authenticates a request by its publishable key and its origin. The returned rules apply to each client address. */
type AuthenticatePublishableKey = (
  key: string,
  request: Request,
  response: Response,
) => Promise<{ caller: Caller; rules: Rule[] }>;

export function createPublishableKeyAuthenticator({
  database,
  keyActivity,
}: Services): AuthenticatePublishableKey {
  // Nothing is cached, so a change to a key applies from the next request.
  const find = coalesce(async (keys: string[]) => {
    const found = await database.prepared<StoredKey>(
      'publishable-keys',
      sql`
        SELECT id, key, (SELECT json_build_object('id', id, 'slug', slug) FROM hubs WHERE id = hub_id) AS hub,
               allowed_origins AS "allowedOrigins", rate_limit_per_minute AS "rateLimitPerMinute", events_per_day AS "eventsPerDay",
               ${raw(BYTES_PER_DAY)} AS "bytesPerDay", create_widgets AS "createWidgets", drop_bots AS "dropBots"
        FROM publishable_keys WHERE key = ANY ((SELECT ${[...new Set(keys)]}::text[])::text[]) AND revoked_at IS NULL`,
      AUTH_QUERY_TIMEOUT_MS,
    );
    return keys.map((key) => found.find((stored) => stored.key === key));
  });

  return async (key, { headers: { origin } }, response) => {
    if (!/^ihf_pk_\w{1,100}$/.test(key))
      throw unauthorized(
        `A publishable key starts with ${KEY_PREFIX}. Do not put any other key into a page.`,
      );
    const stored = await find(key);
    if (!stored) throw unauthorized('The publishable key is unknown or revoked.');
    const { id, hub, eventsPerDay, bytesPerDay, createWidgets, dropBots } = stored;
    if (origin !== undefined && !allowsOrigin(stored.allowedOrigins, origin)) {
      keyActivity.record(id, 'origin_not_allowed', origin);
      if (!response.headersSent) response.removeHeader('Access-Control-Allow-Origin');
      throw new ApiError('origin_not_allowed', "This origin is not among the key's allowedOrigins.", {
        value: excerpt(origin),
      });
    }
    return {
      caller: {
        actor: `publishable-key:${id}`,
        scopes: [PUBLISHABLE],
        hubs: [],
        publishableKey: { id, hub, eventsPerDay, bytesPerDay, createWidgets, dropBots },
      },
      rules: perMinute(stored.rateLimitPerMinute, null),
    };
  };
}
