import type { Resource } from '../../runtime/records/resource.js';
import { standardHandlers } from '../../runtime/records/standard.js';
import { hubs } from '../hubs/handlers.js';

export const widgets: Resource<'Widget'> = {
  record: 'Widget',
  table: 'widgets',
  noun: 'widget',
  search: 'name, widget_type',
  hubColumn: 'hub_id',
  parent: { field: 'hubId', resource: hubs },
};

export const widgetHandlers = standardHandlers(widgets);
