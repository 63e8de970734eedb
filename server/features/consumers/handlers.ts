import type { Schemas } from '../../../generated/routes.js';
import type { Db } from '../../platform/database/db.js';
import type { Handlers } from '../../runtime/handler.js';
import { list } from '../../runtime/records/list.js';
import { alreadyTaken } from '../../runtime/records/references.js';
import { lock, read, type Resource, show } from '../../runtime/records/resource.js';
import { randomSecret } from '../../platform/secrets/random.js';
import { DEFAULT_LIMITS, limitsAfter } from './limits.js';
import { checkScopes, refuseRetiredManifest, standingOf } from './standing.js';

const NEXT_MIDNIGHT = `date_trunc('day', now(), 'UTC') + interval '24 hours'`;

export const consumers: Resource<'ApiConsumer'> = {
  record: 'ApiConsumer',
  table: 'api_consumers',
  noun: 'consumer',
  search: 'name, description',
  hubColumn: null,
  computed: {
    // The quota turns over by the calendar, also when the daily job has not moved this column.
    quotaResetsAt: `greatest(quota_resets_at, ${NEXT_MIDNIGHT})`,
    hasSigningSecret: 'sealed_signing_secret IS NOT NULL',
  },
};

export const RESET_QUOTAS = `UPDATE api_consumers SET quota_resets_at = ${NEXT_MIDNIGHT} WHERE quota_resets_at <= now()`;

export const consumerHandlers = {
  getApiConsumers: (call) => list(call, consumers),
  getApiConsumer: (call) => show(call, consumers),
  updateApiConsumer: ({ db, params, body }) => change(db, params.id, body),
  deactivateApiConsumer: ({ db, params }) => change(db, params.id, { isActive: false }),

  async createApiConsumer({ db, body }) {
    await refuseRetiredManifest(db, body.hubCapabilityManifestId);
    await checkScopes(
      db,
      'externalScopes',
      body.externalScopes ?? [],
      await standingOf(db, body.hubCapabilityManifestId),
    );
    const data = { ...body, ...limitsAfter(DEFAULT_LIMITS, body) };
    const { id } = await db.prisma.apiConsumer
      .create({ data })
      .catch(alreadyTaken(consumers, 'externalSubject'));
    return read(db, consumers, id);
  },

  async createSigningSecret({ db, params, secrets }) {
    await lock(db, consumers, params.id);
    const signingSecret = randomSecret();
    await db.prisma.apiConsumer.update({
      where: params,
      data: { sealedSigningSecret: secrets.seal('signing-secret', signingSecret) },
    });
    return { signingSecret };
  },

  async deleteSigningSecret({ db, params }) {
    await db.prisma.apiConsumer.updateMany({ where: params, data: { sealedSigningSecret: null } });
    return read(db, consumers, params.id);
  },
} satisfies Partial<Handlers>;

async function change(
  db: Db,
  id: string,
  changes: Schemas['ApiConsumerChanges'],
): Promise<Schemas['ApiConsumer']> {
  await refuseRetiredManifest(db, changes.hubCapabilityManifestId);
  const before = await lock(db, consumers, id);
  const standing = await standingOf(db, { ...before, ...changes }.hubCapabilityManifestId);
  await checkScopes(db, 'externalScopes', changes.externalScopes ?? [], standing);
  const data = { ...changes, ...limitsAfter(before, changes) };
  await db.prisma.apiConsumer
    .update({ where: { id }, data })
    .catch(alreadyTaken(consumers, 'externalSubject'));
  return read(db, consumers, id);
}
