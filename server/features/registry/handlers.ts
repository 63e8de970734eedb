import type { RegistryName } from '../../../codegen/registry.js';
import type { Call } from '../../runtime/handler.js';
import { list } from '../../runtime/records/list.js';
import { byRole } from '../../runtime/records/standard.js';
import { REGISTRY_TABLES } from '../../runtime/vocabulary/tables.js';
import { applyRegistry } from './apply.js';
import { changeEntry, readEntry, register } from './entries.js';
import { eventTypeHandlers } from './event-types.js';

/** Builds the handlers that all four registries share. `defaults` are list filters that the query can override. */
const handlersOf = <Name extends RegistryName>(
  registry: Name,
  defaults = {},
): ReturnType<typeof byRole<Name>> =>
  byRole(registry, {
    list: (call: Call<'getWidgetTypes'>) =>
      list({ ...call, query: { ...defaults, ...call.query } }, REGISTRY_TABLES[registry], { whole: true }),
    show: ({ db, params }: Call<'getWidgetType'>) => readEntry(db, registry, params.name),
    create: ({ db, body }: Call<'createWidgetType'>) => register(db, registry, body),
    update: ({ db, params, body }: Call<'updateWidgetType'>) => changeEntry(db, registry, params.name, body),
  });

export const registryHandlers = {
  ...handlersOf('widgetTypes'),
  ...handlersOf('eventTypes', { kind: 'interaction' }),
  ...handlersOf('annotationCategories'),
  ...handlersOf('policyScopes'),
  ...eventTypeHandlers,
  applyRegistry,
};
