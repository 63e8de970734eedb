import type { Handlers } from '../../runtime/handler.js';
import { list } from '../../runtime/records/list.js';
import { type Resource, show } from '../../runtime/records/resource.js';

const auditLogs: Resource<'AuditLog'> = {
  record: 'AuditLog',
  table: 'audit_log',
  noun: 'audit entry',
  search: 'actor, action, resource, result',
  hubColumn: null,
};

export const auditHandlers = {
  getAuditLogs: (call) => list(call, auditLogs),
  getAuditLog: (call) => show(call, auditLogs),
} satisfies Partial<Handlers>;
