import type { Schemas } from '../../../generated/routes.js';
import type { Db } from '../../platform/database/db.js';
import type { Handlers } from '../../runtime/handler.js';
import { list } from '../../runtime/records/list.js';
import { alreadyTaken } from '../../runtime/records/references.js';
import { read, type Resource, show } from '../../runtime/records/resource.js';
import { hashPassword } from './passwords.js';

const operators: Resource<'Operator'> = {
  record: 'Operator',
  table: 'operators',
  noun: 'operator',
  search: 'email, role',
  hubColumn: null,
};

export const operatorHandlers = {
  getOperators: (call) => list(call, operators),
  getOperator: (call) => show(call, operators),
  updateOperator: ({ db, params, body }) => change(db, params.id, body),
  deactivateOperator: ({ db, params }) => change(db, params.id, { isActive: false }),

  async createOperator({ db, body: { password, ...fields } }) {
    const data = { ...fields, passwordHash: await hashPassword(password) };
    const { id } = await db.prisma.operator.create({ data }).catch(alreadyTaken(operators, 'email'));
    return read(db, operators, id);
  },
} satisfies Partial<Handlers>;

// A trigger ends the sessions that a change outdates.
async function change(
  db: Db,
  id: string,
  { password, ...fields }: Schemas['OperatorChanges'],
): Promise<Schemas['Operator']> {
  const data = { ...fields, passwordHash: password && (await hashPassword(password)) };
  await db.prisma.operator.updateMany({ where: { id }, data }).catch(alreadyTaken(operators, 'email'));
  return read(db, operators, id);
}
