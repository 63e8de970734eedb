import { type Sql, sql } from '../../platform/database/db.js';
import type { Handlers } from '../../runtime/handler.js';
import { readAll, show } from '../../runtime/records/resource.js';
import { annotations } from '../annotations/handlers.js';
import { candidates } from '../candidates/handlers.js';
import { decisions } from '../decisions/handlers.js';
import { deployments } from '../deployments/handlers.js';
import { outcomes } from '../outcomes/handlers.js';

const anyOf = (records: { id: string }[]): Sql => sql`ANY (${records.map(({ id }) => id)}::uuid[])`;

/** Each link is read by the ids of the one before, so no record appears without its parent. */
const getRequirementCandidateTrace: Handlers['getRequirementCandidateTrace'] = async (call) => {
  const { db } = call;
  const requirementCandidate = await show(call, candidates);
  const decisionRecords = await readAll(
    db,
    decisions,
    sql`requirement_candidate_id = ${anyOf([requirementCandidate])}`,
  );
  const deploymentRecords = await readAll(
    db,
    deployments,
    sql`decision_record_id = ${anyOf(decisionRecords)}`,
  );
  return {
    requirementCandidate,
    annotations: await readAll(
      db,
      annotations,
      sql`id = ANY (${requirementCandidate.annotationIds}::uuid[])`,
    ),
    decisionRecords,
    deploymentRecords,
    outcomeSignals: await readAll(db, outcomes, sql`deployment_record_id = ${anyOf(deploymentRecords)}`),
  };
};

export const traceHandlers = { getRequirementCandidateTrace };
