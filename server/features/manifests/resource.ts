import type { Resource } from '../../runtime/records/resource.js';
import { hubs } from '../hubs/handlers.js';

export const manifests: Resource<'HubCapabilityManifest'> = {
  record: 'HubCapabilityManifest',
  table: 'hub_capability_manifests',
  noun: 'manifest',
  search: 'status, declared_event_types, (SELECT name FROM hubs WHERE id = hub_id)',
  hubColumn: 'hub_id',
  parent: { field: 'hubId', resource: hubs },
};
