import type { Handlers } from '../../handler.js';
import { list } from '../../records/list.js';
import { hubToWriteIn } from '../../records/references.js';
import { read, type Resource, show } from '../../records/resource.js';
import { candidates } from '../candidates/handlers.js';

export const decisions: Resource<'DecisionRecord'> = {
  record: 'DecisionRecord',
  table: 'decision_records',
  noun: 'decision record',
  search: 'rationale',
  hubColumn: 'hub_id',
};

export const decisionHandlers = {
  getDecisionRecords: (call) => list(call, decisions),
  getDecisionRecord: (call) => show(call, decisions),

  // A trigger keeps the candidate's status in step.
  async createDecisionRecord(call) {
    const hubId = await hubToWriteIn(call, candidates, 'requirementCandidateId');
    const { id } = await call.db.prisma.decisionRecord.create({ data: { ...call.body, hubId } });
    return read(call.db, decisions, id);
  },
} satisfies Partial<Handlers>;
