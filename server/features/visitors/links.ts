import type { Schemas } from '../../../generated/routes.js';
import { type Sql, sql } from '../../platform/database/db.js';
import type { Allowance } from '../../runtime/access/item-limits.js';
import type { Problem } from '../../runtime/api-error.js';

/** `bytes` is the size that a new link is charged with, if it comes with a publishable key. */
export type Link = Schemas['CollectedLink'] & { bytes?: number };

/** The messages name no id, because an error's text may be logged where no erasure reaches it. */
const CONFLICTS = {
  linked_elsewhere: { path: ['anonymousId'], message: 'is already linked to another visitor' },
  not_anonymous: {
    path: ['anonymousId'],
    message: 'has other ids linked to it, so it cannot be linked to another visitor',
  },
  visitor_is_anonymous: {
    path: ['visitorId'],
    message: 'is already linked to another visitor as an anonymous id, so no id can be linked to it',
  },
};
type Conflict = keyof typeof CONFLICTS;

/** A link that was not stored. `place` is its position among the links, starting at 1. */
export type RefusedLink<Reason = Conflict> = { place: number; reason: Reason; retryAt: number };
export type RefusedChargedLink = RefusedLink<Conflict | 'count' | 'bytes'>;

export const conflictProblem = (reason: Conflict): Problem => ({ code: 'conflict', ...CONFLICTS[reason] });

/**
 * A statement that stores links of one hub, and returns those that it refused. With an allowance, the new links are
 * charged to it.
 */
export function storeLinks(hubId: string, links: Link[], allowance?: Allowance): Sql {
  const limits = allowance ? JSON.stringify({ ...allowance, ...allowance.rule }) : null;
  return sql`
    SELECT place, reason, retry_at AS "retryAt"
    FROM link_visitors(${hubId}::uuid, ${links.map(({ anonymousId }) => anonymousId)}::text[],
                       ${links.map(({ visitorId }) => visitorId)}::text[],
                       ${links.map(({ bytes = 0 }) => bytes)}::int[], ${limits}::json)`;
}
