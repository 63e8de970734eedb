import type { Handlers } from '../../runtime/handler.js';
import { list } from '../../runtime/records/list.js';
import { hubToWriteIn } from '../../runtime/records/references.js';
import { read, type Resource, show } from '../../runtime/records/resource.js';
import { deployments } from '../deployments/handlers.js';

export const outcomes: Resource<'OutcomeSignal'> = {
  record: 'OutcomeSignal',
  table: 'outcome_signals',
  noun: 'outcome signal',
  search: 'signal_type',
  hubColumn: 'hub_id',
  appendOnly: true,
};

export const outcomeHandlers = {
  getOutcomeSignals: (call) => list(call, outcomes),
  getOutcomeSignal: (call) => show(call, outcomes),

  async createOutcomeSignal(call) {
    const hubId = await hubToWriteIn(call, deployments, 'deploymentRecordId');
    const { id } = await call.db.prisma.outcomeSignal.create({ data: { ...call.body, hubId } });
    return read(call.db, outcomes, id);
  },
} satisfies Partial<Handlers>;
