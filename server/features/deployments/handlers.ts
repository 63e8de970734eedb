import { refusal } from '../../runtime/api-error.js';
import { sql } from '../../platform/database/db.js';
import type { Handlers } from '../../runtime/handler.js';
import { canonicalTime } from '../../runtime/input/time.js';
import { list } from '../../runtime/records/list.js';
import { hubToWriteIn } from '../../runtime/records/references.js';
import { read, type Resource, show } from '../../runtime/records/resource.js';
import { decisions } from '../decisions/handlers.js';

export const deployments: Resource<'DeploymentRecord'> = {
  record: 'DeploymentRecord',
  table: 'deployment_records',
  noun: 'deployment record',
  search: 'version',
  hubColumn: 'hub_id',
};

export const deploymentHandlers = {
  getDeploymentRecords: (call) => list(call, deployments),
  getDeploymentRecord: (call) => show(call, deployments),

  async createDeploymentRecord(call) {
    const { db, body, now } = call;
    const hubId = await hubToWriteIn(call, decisions, 'decisionRecordId');
    const { outcome } = await read(db, decisions, body.decisionRecordId);
    if (outcome !== 'accepted') {
      throw refusal({
        path: ['decisionRecordId'],
        code: 'decision_not_accepted',
        message: `names a decision whose outcome is ${outcome}; only an accepted one can be deployed`,
        extras: { value: body.decisionRecordId },
      });
    }
    const { id } = await db.prisma.deploymentRecord.create({ data: { ...body, hubId, deployedAt: now } });
    if (body.deployedAt) {
      // Prisma would drop the microseconds.
      await db.query(sql`
        UPDATE deployment_records SET deployed_at = ${canonicalTime(body.deployedAt)}::timestamptz WHERE id = ${id}::uuid`);
    }
    return read(db, deployments, id);
  },
} satisfies Partial<Handlers>;
