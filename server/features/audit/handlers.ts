import type { Resource } from '../../runtime/records/resource.js';
import { standardHandlers } from '../../runtime/records/standard.js';

const auditLogs: Resource<'AuditLog'> = {
  record: 'AuditLog',
  table: 'audit_log',
  noun: 'audit entry',
  search: 'actor, action, resource, result',
  hubColumn: null,
};

export const auditHandlers = standardHandlers(auditLogs);
