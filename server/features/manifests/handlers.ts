import { ApiError } from '../../runtime/api-error.js';
import type { Handlers } from '../../runtime/handler.js';
import { list } from '../../runtime/records/list.js';
import { hubToWriteIn } from '../../runtime/records/references.js';
import { lock, read, show } from '../../runtime/records/resource.js';
import { hubs } from '../hubs/handlers.js';
import { activate } from './activate.js';
import { manifests } from './resource.js';

export const manifestHandlers = {
  getHubCapabilityManifests: (call) => list(call, manifests),
  getHubCapabilityManifest: (call) => show(call, manifests),
  activateHubCapabilityManifest: ({ db, params, now }) => activate(db, params.id, now),

  async createHubCapabilityManifest(call) {
    const { db, body, now } = call;
    await hubToWriteIn(call, hubs, 'hubId');
    const { id } = await db.prisma.hubCapabilityManifest.create({ data: { ...body, status: 'draft' } });
    return body.status === 'active' ? activate(db, id, now) : read(db, manifests, id);
  },

  async updateHubCapabilityManifest({ db, params, body }) {
    const { status } = await lock(db, manifests, params.id);
    if (status !== 'draft' && Object.keys(body).some((field) => field !== 'status')) {
      throw new ApiError(
        'conflict',
        `This manifest is ${status}, so what it declares is fixed. Draft a new one.`,
      );
    }
    await db.prisma.hubCapabilityManifest.update({ where: params, data: body });
    return read(db, manifests, params.id);
  },
} satisfies Partial<Handlers>;
