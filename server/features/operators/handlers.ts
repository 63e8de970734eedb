import type { Handlers } from '../../runtime/handler.js';
import type { Resource } from '../../runtime/records/resource.js';
import { create, standardHandlers, update } from '../../runtime/records/standard.js';
import { hashPassword } from './passwords.js';

const operators: Resource<'Operator'> = {
  record: 'Operator',
  table: 'operators',
  noun: 'operator',
  search: 'email, role',
  hubColumn: null,
  unique: 'email',
};

// A trigger ends the sessions that a change outdates.
export const operatorHandlers = {
  ...standardHandlers(operators),
  deactivateOperator: (call) => update(call, operators, { isActive: false }),

  async createOperator(call) {
    const { password, ...fields } = call.body;
    return create(call, operators, { ...fields, passwordHash: await hashPassword(password) });
  },

  async updateOperator(call) {
    const { password, ...fields } = call.body;
    return update(call, operators, { ...fields, passwordHash: password && (await hashPassword(password)) });
  },
} satisfies Partial<Handlers>;
