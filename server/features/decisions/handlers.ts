import type { Handlers } from '../../runtime/handler.js';
import { list } from '../../runtime/records/list.js';
import { hubToWriteIn } from '../../runtime/records/references.js';
import { read, type Resource, show } from '../../runtime/records/resource.js';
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
