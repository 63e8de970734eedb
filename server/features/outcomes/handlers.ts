import type { Resource } from '../../runtime/records/resource.js';
import { standardHandlers } from '../../runtime/records/standard.js';
import { deployments } from '../deployments/handlers.js';

export const outcomes: Resource<'OutcomeSignal'> = {
  record: 'OutcomeSignal',
  table: 'outcome_signals',
  noun: 'outcome signal',
  search: 'signal_type',
  hubColumn: 'hub_id',
  appendOnly: true,
  parent: { field: 'deploymentRecordId', resource: deployments },
};

export const outcomeHandlers = standardHandlers(outcomes);
