import { ApiError, type FieldPath, type Problem } from '../api-error.js';

export interface HubRef {
  id: string;
  slug: string;
}

/** The authenticated caller, with its rights at this moment. */
export interface Caller {
  /** The caller's name in logs, such as `consumer:<id>`. */
  actor: string;
  consumerId?: string;
  scopes: readonly string[];
  /**
   * Maps the slugs in the caller's scopes to hub ids. It may list other hubs too, so being listed here grants
   * nothing.
   */
  hubs: readonly HubRef[];
  /** The event types that the consumer's manifest declares, if it has a manifest. */
  declaredEventTypes?: readonly string[];
  /** Present if the caller is a page or an app with a publishable key, which may report to this hub only. */
  publishableKey?: {
    id: string;
    hub: HubRef;
    eventsPerDay: number;
    bytesPerDay: number;
    createWidgets: boolean;
    dropBots: boolean;
  };
}

export const ANONYMOUS: Caller = { actor: 'anonymous', scopes: [], hubs: [] };

/** The caller for the CLI and for the first start, which have direct access to the database. */
export const administrator = (actor: string): Caller => ({ actor, scopes: ['admin'], hubs: [] });

export const isAdmin = (caller: Caller): boolean => caller.scopes.includes('admin');

/** Guards a part of an operation that only admins may use. `what` is the subject of the error message. */
export function requireAdmin(caller: Caller, what: string): void {
  if (!isAdmin(caller))
    throw new ApiError('insufficient_scope', `${what} needs the scope admin.`, { required_scope: 'admin' });
}

/** In an operation's scopes, `hub:{slug}:…` stands for any hub. Handlers check which hub. */
export const hasAnyScope = ({ scopes }: Caller, accepted: string[]): boolean =>
  scopes.some((scope) => accepted.includes(scope.replace(/^hub:[^:]+/, 'hub:{slug}')));

export function requireAnyScope(caller: Caller, accepted: string[]): void {
  if (hasAnyScope(caller, accepted)) return;
  const choices = accepted.toSorted((a, b) => Number(a === 'admin') - Number(b === 'admin'));
  throw new ApiError('insufficient_scope', `This needs the scope ${choices.join(' or ')}.`, {
    required_scope: choices[0],
  });
}

/** The ids of the hubs that the caller may read, or undefined if it may read all. */
export function readableHubIds({ scopes, hubs }: Caller): string[] | undefined {
  if (scopes.includes('admin') || scopes.includes('framework:read')) return undefined;
  return hubs.filter(({ slug }) => scopes.includes(`hub:${slug}:read`)).map(({ id }) => id);
}

export function mayRead(caller: Caller, hubId: string): boolean {
  return readableHubIds(caller)?.includes(hubId) ?? true;
}

/** Reporting, which is submitting events and annotations, is also open to `framework:write` and `hub:{slug}:report`. */
export type WriteKind = 'write' | 'report';

/**
 * Returns why the caller may not write in a hub, or undefined if it may. The message does not name a hub that the
 * caller may not read.
 */
export function writeProblem(
  caller: Caller,
  hub: HubRef,
  kind: WriteKind,
  path: FieldPath,
): Problem | undefined {
  const own = `hub:${hub.slug}:write`;
  if (isAdmin(caller) || caller.scopes.includes(own)) return undefined;
  if (
    kind === 'report' &&
    ['framework:write', `hub:${hub.slug}:report`].some((scope) => caller.scopes.includes(scope))
  )
    return undefined;
  const needed = mayRead(caller, hub.id) ? own : 'hub:{slug}:write';
  return {
    path,
    code: 'insufficient_scope',
    message: `belongs to another hub, where writing needs the scope ${needed}`,
    extras: { required_scope: needed },
  };
}
