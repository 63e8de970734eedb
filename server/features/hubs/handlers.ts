import type { Handlers } from '../../runtime/handler.js';
import { list } from '../../runtime/records/list.js';
import { alreadyTaken } from '../../runtime/records/references.js';
import { read, type Resource, show } from '../../runtime/records/resource.js';

export const hubs: Resource<'Hub'> = {
  record: 'Hub',
  table: 'hubs',
  noun: 'hub',
  search: 'slug, name',
  hubColumn: 'id',
};

export const hubHandlers = {
  getHubs: (call) => list(call, hubs),
  getHub: (call) => show(call, hubs),

  async createHub({ db, body }) {
    const { id } = await db.prisma.hub.create({ data: body }).catch(alreadyTaken(hubs, 'slug'));
    return read(db, hubs, id);
  },

  async updateHub({ db, params, body }) {
    await db.prisma.hub.updateMany({ where: params, data: body });
    return read(db, hubs, params.id);
  },
} satisfies Partial<Handlers>;
