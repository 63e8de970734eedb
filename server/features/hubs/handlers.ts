import { ApiError } from '../../api-error.js';
import type { Handlers } from '../../handler.js';
import { list } from '../../records/list.js';
import { read, type Resource, show } from '../../records/resource.js';

export const hubs: Resource<'Hub'> = { record: 'Hub', table: 'hubs', noun: 'hub', hubColumn: 'id' };

export const hubHandlers = {
  getHubs: (call) => list(call, hubs),
  getHub: (call) => show(call, hubs),

  async createHub({ db, body }) {
    const [hub] = await db.prisma.hub.createManyAndReturn({ data: body, skipDuplicates: true });
    if (!hub)
      throw new ApiError('conflict', `A hub with the slug ${body.slug} exists already.`, {
        value: body.slug,
      });
    return read(db, hubs, hub.id);
  },

  async updateHub({ db, params, body }) {
    await db.prisma.hub.updateMany({ where: params, data: body });
    return read(db, hubs, params.id);
  },
} satisfies Partial<Handlers>;
