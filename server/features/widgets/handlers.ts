import { refusal } from '../../runtime/api-error.js';
import type { Handlers } from '../../runtime/handler.js';
import { checkMayChange } from '../../runtime/records/references.js';
import { lock, type Resource } from '../../runtime/records/resource.js';
import { create, standardHandlers, update } from '../../runtime/records/standard.js';
import { hubs } from '../hubs/handlers.js';
import { widgetIdOf } from './id.js';

export const widgets: Resource<'Widget'> = {
  record: 'Widget',
  table: 'widgets',
  noun: 'widget',
  search: 'name, slug, widget_type',
  hubColumn: 'hub_id',
  parent: { field: 'hubId', resource: hubs },
  unique: 'slug',
};

export const widgetHandlers = {
  ...standardHandlers(widgets),

  async createWidget(call) {
    const { hubId, slug } = call.body;
    const hub = slug ? await call.db.prisma.hub.findUnique({ where: { id: hubId } }) : null;
    return create(call, widgets, { ...call.body, ...(hub && slug && { id: widgetIdOf(hub.slug, slug) }) });
  },

  async updateWidget(call) {
    if (call.body.slug !== undefined) {
      await checkMayChange(call, widgets);
      const { slug } = await lock(call.db, widgets, call.params.id);
      if (slug !== null && slug !== call.body.slug)
        throw refusal({ path: ['slug'], code: 'conflict', message: `is ${slug}, and cannot be changed` });
    }
    return update(call, widgets, call.body);
  },
} satisfies Partial<Handlers>;
