import { setImmediate } from 'node:timers/promises';
import { byRegistry, REGISTRY_NAMES } from '../../../codegen/registry.js';
import { type Db, REQUEST_STATEMENT_MS, sql } from '../../platform/database/db.js';
import { sqlStateOf } from '../../platform/database/errors.js';
import { ApiError, unavailable } from '../../runtime/api-error.js';
import { audit } from '../../runtime/audit.js';
import type { Call } from '../../runtime/handler.js';
import { isOver } from '../../runtime/http/request-state.js';
import { storeIdempotencyRecord } from '../../runtime/idempotency/records.js';
import { readVocabulary, Vocabulary } from '../../runtime/vocabulary/vocabulary.js';
import { lockRegistries } from './entries.js';
import { type ApplyResult, emptyListPlan, EntryErrors, type Plan, type Planning } from './plan.js';
import { planTypes } from './plan-types.js';
import { planHubs, planWidgets } from './plan-widgets.js';
import { writePlan } from './write-plan.js';

/** How long the work may keep other requests from running. */
const MAX_BUSY_MS = 5;
/** Postgres ends a transaction that stays idle, and comparing thousands of schemas needs no statement. */
const KEEP_ALIVE_MS = 1000;
/** This is just below the limit of a request's transaction, whose error would blame the database. */
const TIME_LIMIT_MS = REQUEST_STATEMENT_MS - 1000;

/**
 * Makes the database match a registry file. Planning finds every change and every error without writing anything, so a
 * dry run ends there. A real run plans and writes under the lock on the registries, so concurrent runs take turns.
 */
export async function applyRegistry(call: Call<'applyRegistry'>): Promise<ApplyResult> {
  const { body: request, caller, requestId, makeIdempotencyRecord } = call;
  const { dryRun = false, force = false, exact = false } = request;

  async function planAndWrite(db: Db): Promise<ApplyResult> {
    const planning = { request, errors: new EntryErrors(), pause: pauser(db, call) };
    if (!dryRun) await lockRegistries(db);
    const plan = await makePlan(db, planning, call.vocabulary);
    const result = { dryRun, ...summarize(plan) };
    const count = (action: string): number =>
      result.changes.filter((change) => change.action === action).length;
    const [added, changed] = [count('add'), count('change')];
    if (!dryRun && added + changed > 0) {
      await writePlan({ db, actor: caller.actor, requestId, force, pause: planning.pause }, plan);
      await audit(db, {
        actor: caller.actor,
        action: 'applyRegistry',
        resource: '/registries/apply',
        result: 'success',
        metadata: { requestId, added, changed, exact, force },
      });
    }
    if (makeIdempotencyRecord) await storeIdempotencyRecord(db, makeIdempotencyRecord(result));
    await planning.pause();
    return result;
  }

  return call.db.transaction(planAndWrite).catch((error: unknown) => {
    // The lock on the registries does not keep other requests from creating hubs and widgets.
    if (sqlStateOf(error) !== '23505') throw error;
    throw new ApiError(
      'conflict',
      'Another request created one of these hubs or widgets meanwhile. Try again.',
    );
  });
}

/**
 * Returns the function that a run calls between entries. A run that takes too long, or whose client has left, stops
 * there and rolls back, which also frees the lock.
 */
function pauser(db: Db, { http }: Call<'applyRegistry'>): Planning['pause'] {
  const startedAt = performance.now();
  let resumedAt = startedAt;
  let queriedAt = startedAt;
  return async () => {
    const now = performance.now();
    if (http && isOver(http.response)) throw unavailable('The request ended before the file was applied.');
    if (http && now - startedAt > TIME_LIMIT_MS)
      throw unavailable(
        `The file could not be applied within ${TIME_LIMIT_MS / 1000} s. Apply it in parts, or directly to the database.`,
      );
    if (now - resumedAt < MAX_BUSY_MS) return;
    if (now - queriedAt < KEEP_ALIVE_MS) await setImmediate();
    else {
      await db.query(sql`SELECT 1`);
      queriedAt = now;
    }
    resumedAt = performance.now();
  };
}

/** `known` is the vocabulary of the request, which saves reading all schemas again unless they have changed. */
async function makePlan(db: Db, planning: Planning, known: Vocabulary): Promise<Plan> {
  const { state } = await db.prisma.registryRevision.findFirstOrThrow();
  const before = state === known.state ? known : await readVocabulary(db);
  const { hubs, hubIds } = await planHubs(db, planning);
  const types: Plan['types'] = byRegistry(() => emptyListPlan());
  for (const registry of REGISTRY_NAMES)
    types[registry] = await planTypes(db, planning, registry, before, hubIds);
  // Widgets that use a refused type would only repeat its error.
  planning.errors.throwIfAny();

  // Of two types with one name, a vocabulary finds the later one.
  const after = new Vocabulary(
    before.state,
    before.revision,
    byRegistry((registry) => [...before.registry[registry], ...types[registry].writes.map(({ row }) => row)]),
  );
  const widgets = await planWidgets(db, planning, after, hubIds);
  planning.errors.throwIfAny();
  return { hubs, types, widgets };
}

function summarize({ hubs, types, widgets }: Plan): Omit<ApplyResult, 'dryRun'> {
  const lists = [hubs, ...REGISTRY_NAMES.map((registry) => types[registry]), widgets];
  return {
    changes: lists.flatMap(({ writes, kept }) => [...writes.map(({ change }) => change), ...kept]),
    leftDifferent: lists.flatMap(({ leftDifferent }) => leftDifferent),
  };
}
