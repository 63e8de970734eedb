import type { RegistryName } from '../../../codegen/registry.js';
import type { ErrorCode } from '../api-error.js';
import type { Resource } from '../records/resource.js';

export interface RegistryTable extends Resource<'RegistryEntry'> {
  unregistered: ErrorCode;
}

const registry = (table: string, noun: string, unregistered: ErrorCode): RegistryTable => ({
  record: 'RegistryEntry',
  hubColumn: null,
  search: 'name, description',
  table,
  noun,
  unregistered,
});

export const REGISTRY_TABLES: Record<RegistryName, RegistryTable> = {
  widgetTypes: registry('widget_type_registry', 'widget type', 'unregistered_widget_type'),
  eventTypes: registry('event_type_registry', 'event type', 'unregistered_event_type'),
  annotationCategories: registry(
    'annotation_category_registry',
    'annotation category',
    'unregistered_annotation_category',
  ),
  policyScopes: registry('policy_scope_registry', 'policy scope', 'unregistered_policy_scope'),
};
