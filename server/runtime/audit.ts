import { fillPath, type Operation } from '../../codegen/contract/operations.js';
import type { Schemas } from '../../generated/routes.js';
import type { Db } from '../platform/database/db.js';
import { type ApiError, excerpt } from './api-error.js';
import type { Input } from './input/validator.js';

export interface AuditEntry {
  actor: string;
  action: string;
  resource: string;
  result: Schemas['AuditResult'];
  metadata?: Record<string, string | string[] | number | boolean | null | undefined>;
}

export async function audit(db: Db, entry: AuditEntry): Promise<void> {
  await db.prisma.auditLog.createMany({ data: entry });
}

interface Attempt {
  operation: Operation;
  actor: string;
  requestId: string;
  params: Input['params'];
}

export const isAdministrative = ({ scopes }: Operation): boolean =>
  scopes.length === 1 && scopes[0] === 'admin';
const isAudited = (operation: Operation): boolean =>
  operation.spec['x-audit'] ?? (isAdministrative(operation) && operation.method !== 'get');

/** Call this in the write's own transaction. The entry has the names of the body's fields, but not their values. */
export async function auditSuccess(db: Db, attempt: Attempt, body: unknown, reply: unknown): Promise<void> {
  const { operation, actor, requestId, params } = attempt;
  if (!isAudited(operation)) return;
  const location = operation.spec['x-location'];
  const resource = location ? fillPath(location, reply as object) : fillPath(operation.path, params);
  const metadata = { requestId, fields: Object.keys(body ?? {}) };
  await audit(db, { actor, action: operation.id, resource, result: 'success', metadata });
}

/** Audits the failure of an audited operation, and any forbidden administrative call. A 429 or a 503 is not audited. */
export async function auditFailure(db: Db, attempt: Attempt, { status, code }: ApiError): Promise<void> {
  const { operation, actor, requestId, params } = attempt;
  const forbidden = resultOf({ status }) === 'forbidden';
  if (
    status === 429 ||
    status === 503 ||
    !(isAudited(operation) || (forbidden && isAdministrative(operation)))
  )
    return;
  await audit(db, {
    actor,
    action: operation.id,
    resource: auditedPath(operation, params),
    result: resultOf({ status }),
    metadata: { requestId, code },
  });
}

export function resultOf(error: { status: number } | undefined): AuditEntry['result'] {
  if (!error) return 'success';
  return error.status === 401 || error.status === 403 ? 'forbidden' : 'error';
}

/**
 * Returns the request's path for an audit entry. The parameters may be invalid, or a key that was pasted in place of
 * its id, so they are cleaned.
 */
export function auditedPath({ path }: Operation, params: object): string {
  return excerpt(
    fillPath(path, params)
      .replace(/[0-9a-f]{64}/gi, '…')
      .replaceAll('\0', ''),
  );
}
