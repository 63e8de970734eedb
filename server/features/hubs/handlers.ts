import type { Resource } from '../../runtime/records/resource.js';
import { standardHandlers } from '../../runtime/records/standard.js';

export const hubs: Resource<'Hub'> = {
  record: 'Hub',
  table: 'hubs',
  noun: 'hub',
  search: 'slug, name',
  hubColumn: 'id',
  unique: 'slug',
};

export const hubHandlers = standardHandlers(hubs);
