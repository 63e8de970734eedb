import type { Schemas } from '../../../generated/routes.js';
import type { Db } from '../../database/db.js';
import type { Handlers } from '../../handler.js';
import { list } from '../../records/list.js';
import { checkReference } from '../../records/references.js';
import { lock, read, type Resource, show } from '../../records/resource.js';
import { manifests } from '../manifests/resource.js';
import { DEFAULT_LIMITS, limitsAfter } from './limits.js';

export const consumers: Resource<'ApiConsumer'> = {
  record: 'ApiConsumer',
  table: 'api_consumers',
  noun: 'consumer',
  hubColumn: null,
};

export const consumerHandlers = {
  getApiConsumers: (call) => list(call, consumers),
  getApiConsumer: (call) => show(call, consumers),
  updateApiConsumer: ({ db, params, body }) => change(db, params.id, body),
  deactivateApiConsumer: ({ db, params }) => change(db, params.id, { isActive: false }),

  async createApiConsumer({ db, body }) {
    await checkReference(db, manifests, 'hubCapabilityManifestId', body.hubCapabilityManifestId);
    const { id } = await db.prisma.apiConsumer.create({
      data: { ...body, ...limitsAfter(DEFAULT_LIMITS, body) },
    });
    return read(db, consumers, id);
  },
} satisfies Partial<Handlers>;

async function change(
  db: Db,
  id: string,
  changes: Schemas['ApiConsumerChanges'],
): Promise<Schemas['ApiConsumer']> {
  const before = await lock(db, consumers, id);
  await checkReference(db, manifests, 'hubCapabilityManifestId', changes.hubCapabilityManifestId);
  await db.prisma.apiConsumer.update({
    where: { id },
    data: { ...changes, ...limitsAfter(before, changes) },
  });
  return read(db, consumers, id);
}
