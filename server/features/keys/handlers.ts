import { defaultScopes, hubSlugOf, type Standing, whyNotHeld } from '../../access/scopes.js';
import { ApiError, invalid, type Problem, refusal, refuseIfAny } from '../../api-error.js';
import { randomSecret } from '../../data-folder.js';
import { type Db, sql } from '../../database/db.js';
import type { Handlers } from '../../handler.js';
import { canonicalTime } from '../../input/time.js';
import { list } from '../../records/list.js';
import { unknownReference } from '../../records/references.js';
import { notFound, read, type Resource, show } from '../../records/resource.js';
import { consumers } from '../consumers/handlers.js';
import { hubs } from '../hubs/handlers.js';
import { storeKey } from './secret.js';

const keys: Resource<'ApiKey'> = { record: 'ApiKey', table: 'api_keys', noun: 'key', hubColumn: null };

export const keyHandlers = {
  getApiKey: (call) => show(call, keys),

  async getApiKeys(call) {
    const { id } = await show(call, consumers);
    return list(call, keys, { where: sql`api_consumer_id = ${id}::uuid` });
  },

  async createApiKey({ db, params, body, now }) {
    const standing = await standingOf(db, params.id);
    if (body.scopes) await checkScopes(db, body.scopes, standing);
    const expiresAt = body.expiresAt && canonicalTime(body.expiresAt);
    if (expiresAt && new Date(expiresAt) <= now)
      throw refusal(invalid(['expiresAt'], 'must be in the future'));

    const scopes = [...new Set(body.scopes ?? defaultScopes(standing))];
    for (;;) {
      const key = randomSecret();
      const id = await storeKey(db, key, params.id, scopes);
      if (!id) continue;
      // Prisma would drop the microseconds.
      if (expiresAt)
        await db.query(
          sql`UPDATE api_keys SET expires_at = ${expiresAt}::timestamptz WHERE id = ${id}::uuid`,
        );
      return { ...(await read(db, keys, id)), key };
    }
  },

  async revokeApiKey({ db, params, now }) {
    await db.prisma.apiKey.updateMany({ where: { ...params, revokedAt: null }, data: { revokedAt: now } });
    return read(db, keys, params.id);
  },
} satisfies Partial<Handlers>;

async function standingOf(db: Db, id: string): Promise<Standing> {
  const consumer = await db.prisma.apiConsumer.findUnique({
    where: { id },
    include: { manifest: { include: { hub: true } } },
  });
  if (!consumer) throw notFound(consumers);
  if (!consumer.isActive)
    throw new ApiError('conflict', 'This consumer is deactivated, so its keys would not work.');
  const { manifest } = consumer;
  return {
    hasManifest: manifest !== null,
    activeHubSlug: manifest?.status === 'active' ? manifest.hub.slug : null,
  };
}

async function checkScopes(db: Db, scopes: string[], standing: Standing): Promise<void> {
  const named = scopes.flatMap((scope) => hubSlugOf(scope) ?? []);
  const existing = await db.prisma.hub.findMany({ where: { slug: { in: named } } });
  refuseIfAny(
    scopes.map((scope, index): Problem | undefined => {
      const path = ['scopes', index];
      const slug = hubSlugOf(scope);
      if (slug && !existing.some((hub) => hub.slug === slug)) return unknownReference(hubs, path, scope);
      const reason = whyNotHeld(scope, standing);
      if (!reason) return undefined;
      return {
        path,
        code: 'scope_not_allowed',
        message: `is ${scope}, which ${reason}`,
        extras: { value: scope },
      };
    }),
  );
}
