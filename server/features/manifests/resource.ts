import type { Resource } from '../../records/resource.js';

export const manifests: Resource<'HubCapabilityManifest'> = {
  record: 'HubCapabilityManifest',
  table: 'hub_capability_manifests',
  noun: 'manifest',
  hubColumn: 'hub_id',
};
