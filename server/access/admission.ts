import { coalesce } from '../coalesce.js';
import { type Database, sql } from '../database/db.js';
import type { Caller, HubRef } from './caller.js';
import { type Standing, whyNotHeld } from './scopes.js';

export interface Admission {
  /** Undefined if there was no key, or it is unknown, expired, revoked or its consumer's deactivated. */
  caller: Caller | undefined;
  registryState: string;
}

export type Admit = (keyHash: string | undefined) => Promise<Admission>;

interface KeyRow extends Standing {
  keyHash: string;
  consumerId: string;
  scopes: string[];
  hubs: HubRef[];
  declaredEventTypes: string[] | null;
}

/**
 * Reads what every request depends on: its key's state and the registry's. Requests that arrive together
 * share one query and nothing is cached, so a revocation or a new type holds from the next request.
 */
export function createAdmission(database: Database): Admit {
  return coalesce(async (keyHashes: (string | undefined)[]) => {
    const distinct = [...new Set(keyHashes)].filter((hash) => hash !== undefined);
    const [row] = await database.prepared<{ registryState: string; keys: KeyRow[] | null }>(
      'admit',
      sql`
        WITH keys AS (
          SELECT key.id, key.key_hash AS "keyHash", consumer.id AS "consumerId", key.scopes,
                 manifest.id IS NOT NULL AS "hasManifest", manifest.declared_event_types AS "declaredEventTypes",
                 (SELECT slug FROM hubs WHERE id = manifest.hub_id AND manifest.status = 'active') AS "activeHubSlug",
                 ARRAY(SELECT json_build_object('id', id, 'slug', slug) FROM hubs
                       WHERE slug = ANY (ARRAY(SELECT split_part(unnest(key.scopes), ':', 2)))) AS hubs
          FROM api_keys key
          JOIN api_consumers consumer ON consumer.id = key.api_consumer_id AND consumer.is_active
          LEFT JOIN hub_capability_manifests manifest ON manifest.id = consumer.hub_capability_manifest_id
          WHERE key.key_hash = ANY (${distinct}::text[])
            AND key.revoked_at IS NULL AND coalesce(key.expires_at > now(), true)
        ), touched AS (
          UPDATE api_keys SET last_used_at = now() WHERE id IN (
            SELECT id FROM api_keys
            WHERE id IN (SELECT id FROM keys) AND coalesce(last_used_at < now() - interval '1 minute', true)
            FOR NO KEY UPDATE SKIP LOCKED)
        )
        SELECT state AS "registryState", (SELECT json_agg(keys) FROM keys) AS keys FROM registry_revision`,
    );
    if (!row) throw new Error('The table registry_revision has lost its row.');
    const callers = new Map<string | undefined, Caller>(row.keys?.map((key) => [key.keyHash, callerOf(key)]));
    return keyHashes.map((hash) => ({ caller: callers.get(hash), registryState: row.registryState }));
  });
}

function callerOf(key: KeyRow): Caller {
  return {
    actor: `consumer:${key.consumerId}`,
    consumerId: key.consumerId,
    scopes: key.scopes.filter((scope) => whyNotHeld(scope, key) === undefined),
    hubs: key.hubs,
    declaredEventTypes: key.declaredEventTypes ?? undefined,
  };
}
