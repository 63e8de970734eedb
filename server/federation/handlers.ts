import type { Response } from 'express';
import type { Routes, Schemas } from '../../generated/federation/routes.js';
import { hubs } from '../features/hubs/handlers.js';
import { type Session, signIn, signOut } from '../features/operators/sessions.js';
import { NO_CONSUMER, usageOfLastDay } from '../features/usage/summary.js';
import { type Db, type Sql, sql } from '../platform/database/db.js';
import { VERSION } from '../platform/package-files.js';
import { ApiError } from '../runtime/api-error.js';
import type { AuditEntry } from '../runtime/audit.js';
import { canonicalTime } from '../runtime/input/time.js';
import { change } from '../runtime/records/standard.js';
import type { Services } from '../runtime/services.js';

/** Who is calling. Signing in, or a valid signature, changes it. */
export interface Visitor {
  session?: Session;
  signed?: boolean;
  /** What a handler adds to the call's audit entry. */
  audited?: AuditEntry['metadata'];
}

export type FederationHandlers = {
  [Id in keyof Routes]: (
    call: Omit<Routes[Id], 'reply'> & { db: Db; visitor: Visitor; response: Response },
  ) => Promise<Routes[Id]['reply']>;
};

const ROLES = ['admin', 'provider-admin', 'provider-viewer', 'developer'] as const;

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

const ok = <Data>(data: Data): { ok: boolean; data: Data } => ({ ok: true, data });

export function federationHandlers(services: Services): FederationHandlers {
  const { settings, clock } = services;
  const oidc = settings.outsideIssuer !== undefined;
  const features = [
    'federation',
    'tenants',
    'diagnostics',
    'oauth',
    'webhooks',
    'event-feed',
    ...(oidc ? ['oidc'] : []),
    ...(settings.federationSecret ? ['hmac'] : []),
  ];

  return {
    async signIn({ body, response, visitor }) {
      const { email, role, expiresAt } = (visitor.session = await signIn(services, response, body, ROLES));
      return ok({ email, role, expiresAt: expiresAt.toISOString() });
    },
    signOut: async ({ response }) => ok({ ended: await signOut(services, response) }),

    async getTenants({ db, visitor, query: { cursor, limit = 10 } }) {
      const size = Math.min(limit, 100);
      const found = await tenants(
        db,
        cursor ? sql`created_at < ${canonicalTime(cursor)}::timestamptz` : sql`true`,
        size + 1,
      );
      const items = found.slice(0, size);
      visitor.audited = { count: items.length, cursor: cursor ?? null, limit: size };
      return ok({
        items,
        nextCursor: (found.length > size ? found[size - 1]?.createdAt : undefined) ?? null,
      });
    },
    getTenant: async ({ db, params }) => ok(await tenant(db, params.id)),
    async renameTenant({ db, params, body }) {
      const found = await tenant(db, params.id);
      await change(db, hubs, found.id, body);
      return ok({ ...found, ...body });
    },

    getDiagnostics: () =>
      Promise.resolve(
        ok({
          service: 'interaction-hub',
          version: VERSION,
          time: clock().toISOString(),
          environment: settings.environment,
          features: { federation: true, oidc },
          runtime: 'nodejs',
        }),
      ),

    async getStatus({ db, visitor }) {
      const status = { status: 'ok' as const, version: VERSION, time: clock().toISOString(), features };
      if (!visitor.signed) return status;
      const { requests, errors, consumers } = await usageOfLastDay(db);
      const analytics = {
        requests,
        errors,
        consumers: consumers.filter(({ consumerId }) => consumerId !== NO_CONSUMER).length,
      };
      return { ...status, features: [...features, 'analytics'], analytics };
    },
  };
}

function tenants(db: Db, where: Sql, most: number): Promise<Schemas['Tenant'][]> {
  return db.query(sql`
    SELECT id, name, iso_time(created_at) AS "createdAt",
           (SELECT count(*)::int FROM api_consumers JOIN hub_capability_manifests manifest ON manifest.id = hub_capability_manifest_id
            WHERE is_active AND manifest.hub_id = hubs.id) AS "userCount"
    FROM hubs WHERE ${where} ORDER BY created_at DESC LIMIT ${most}`);
}

async function tenant(db: Db, id: string): Promise<Schemas['Tenant']> {
  const [found] = UUID.test(id) ? await tenants(db, sql`id = ${id}::uuid`, 1) : [];
  if (!found) throw new ApiError('not_found', 'No such tenant.');
  return found;
}
