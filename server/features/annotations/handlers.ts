import type { Resource } from '../../runtime/records/resource.js';
import { standardHandlers } from '../../runtime/records/standard.js';
import { widgets } from '../widgets/handlers.js';

export const annotations: Resource<'Annotation'> = {
  record: 'Annotation',
  table: 'annotations',
  noun: 'annotation',
  search: 'category, body',
  hubColumn: 'hub_id',
  parent: { field: 'widgetId', resource: widgets, kind: 'report' },
};

export const annotationHandlers = standardHandlers(annotations);
