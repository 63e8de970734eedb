import type { Handlers } from '../../runtime/handler.js';
import { list } from '../../runtime/records/list.js';
import { changeEntry, readEntry, register } from './entries.js';
import { REGISTRY_TABLES } from '../../runtime/vocabulary/tables.js';

const whole = { whole: true };

export const registryHandlers = {
  getWidgetTypes: (call) => list(call, REGISTRY_TABLES.widgetTypes, whole),
  getWidgetType: ({ db, params }) => readEntry(db, 'widgetTypes', params.name),
  createWidgetType: ({ db, body }) => register(db, 'widgetTypes', body),
  updateWidgetType: ({ db, params, body }) => changeEntry(db, 'widgetTypes', params.name, body),

  getEventTypes(call) {
    const query = { kind: 'interaction', ...call.query };
    return list({ ...call, query }, REGISTRY_TABLES.eventTypes, whole);
  },
  getEventType: ({ db, params }) => readEntry(db, 'eventTypes', params.name),
  createEventType: ({ db, body }) => register(db, 'eventTypes', body),
  updateEventType: ({ db, params, body }) => changeEntry(db, 'eventTypes', params.name, body),

  getAnnotationCategories: (call) => list(call, REGISTRY_TABLES.annotationCategories, whole),
  getAnnotationCategory: ({ db, params }) => readEntry(db, 'annotationCategories', params.name),
  createAnnotationCategory: ({ db, body }) => register(db, 'annotationCategories', body),
  updateAnnotationCategory: ({ db, params, body }) =>
    changeEntry(db, 'annotationCategories', params.name, body),

  getPolicyScopes: (call) => list(call, REGISTRY_TABLES.policyScopes, whole),
  getPolicyScope: ({ db, params }) => readEntry(db, 'policyScopes', params.name),
  createPolicyScope: ({ db, body }) => register(db, 'policyScopes', body),
  updatePolicyScope: ({ db, params, body }) => changeEntry(db, 'policyScopes', params.name, body),
} satisfies Partial<Handlers>;
