import type { Request, Response } from 'express';
import { type Rule, UTC_DAY } from '../../platform/rate-rules.js';
import { ApiError, unauthorized } from '../api-error.js';
import { requestStateOf } from '../http/request-state.js';
import { queryStringOf } from '../http/parameters.js';
import { isDone } from '../idempotency/run-once.js';
import type { Services } from '../services.js';
import type { Vocabulary } from '../vocabulary/vocabulary.js';
import { addressBucketOf } from './address.js';
import type { Signing } from './authentication.js';
import { credentialOf } from './bearer.js';
import { ANONYMOUS, type Caller, requireAnyScope } from './caller.js';
import { enforceLimit } from './enforce-limit.js';
import { hashKey } from './keys.js';
import { createPublishableKeyAuthenticator, KEY_PREFIX, PUBLISHABLE } from './publishable.js';
import { createQuotaRefunds } from './quota-refunds.js';
import { createTokenVerifier } from './tokens/verify-token.js';

export interface Access {
  caller: Caller;
  vocabulary: Vocabulary;
  signing?: Signing | null;
}

/** Authenticates a request and applies its rate limits, before its body is read. */
export interface AccessControl {
  /**
   * Throws unless the caller has one of `scopes`. With no scopes the route is public, and is limited by address with
   * `publicRules`.
   */
  check(
    request: Request,
    response: Response,
    scopes: string[],
    publicRules?: Rule[],
    idempotencyKey?: string,
  ): Promise<Access>;
}

function publishableKeyOf(request: Request, writeKey: string | undefined): string | null {
  if (writeKey) return writeKey.startsWith(KEY_PREFIX) ? writeKey : null;
  return new URLSearchParams(queryStringOf(request)).get('key');
}

export function createAccessControl(services: Services): AccessControl {
  const { authenticate, database, log, limiter, vocabularyAt, settings, secrets, keyActivity } = services;
  const verifyToken = createTokenVerifier(services);
  const authenticatePublishableKey = createPublishableKeyAuthenticator(services);
  const refundQuota = createQuotaRefunds(database, log);

  const limit = (response: Response, subject: string, rules: Rule[]): Promise<void> =>
    enforceLimit(limiter, response, subject, rules);

  /**
   * The repeat of a completed write gets its stored reply even if the quota is used up. The rate limit still applies.
   */
  async function limitConsumer(
    response: Response,
    actor: string,
    rules: Rule[],
    idempotencyKey?: string,
  ): Promise<void> {
    const rates = rules.filter(({ seconds }) => seconds !== UTC_DAY);
    const chargedAt = database.clock.now();
    try {
      await limit(response, actor, rules);
      const hasQuota = rates.length < rules.length;
      let refunding: Promise<void> | undefined;
      if (hasQuota)
        requestStateOf(response).refundQuota = () => (refunding ??= refundQuota(actor, chargedAt));
    } catch (error) {
      const isOverQuota = error instanceof ApiError && error.code === 'quota_exceeded';
      if (!isOverQuota || !idempotencyKey || !(await isDone(services, actor, idempotencyKey))) throw error;
      await limit(response, actor, rates);
    }
  }

  async function checkPublishableKey(key: string, request: Request, response: Response): Promise<Access> {
    const [{ registryState }, { caller, rules }] = await Promise.all([
      authenticate(undefined),
      authenticatePublishableKey(key, request, response),
    ]);
    await limit(response, `${caller.actor}:${addressBucketOf(secrets, request)}`, rules).catch(
      (error: unknown) => {
        if (error instanceof ApiError) keyActivity.record(caller.publishableKey?.id ?? '', error.code);
        throw error;
      },
    );
    return { caller, vocabulary: await vocabularyAt(registryState) };
  }

  async function checkBearer(
    request: Request,
    response: Response,
    scopes: string[],
    idempotencyKey?: string,
  ): Promise<Access> {
    const { writeKey } = requestStateOf(response);
    const { identity, registryState } = await authenticate(
      writeKey
        ? { by: 'keyHash', value: hashKey(writeKey) }
        : await credentialOf(request.headers.authorization, verifyToken),
    );
    if (!identity)
      throw unauthorized('The credential is unknown, expired or revoked, or its consumer is deactivated.');
    const { caller, rules, signing } = identity;
    requestStateOf(response).caller = caller;
    await limitConsumer(response, caller.actor, rules, idempotencyKey);
    requireAnyScope(caller, scopes);
    return { caller, signing, vocabulary: await vocabularyAt(registryState) };
  }

  return {
    async check(request, response, scopes, publicRules = settings.publicLimit, idempotencyKey) {
      if (scopes.length === 0) {
        const [{ registryState }] = await Promise.all([
          authenticate(undefined),
          limit(response, `public:${addressBucketOf(secrets, request)}`, publicRules),
        ]);
        return { caller: ANONYMOUS, vocabulary: await vocabularyAt(registryState) };
      }
      const { writeKey } = requestStateOf(response);
      const publishableKey = scopes.includes(PUBLISHABLE) ? publishableKeyOf(request, writeKey) : null;
      try {
        return await (publishableKey === null
          ? checkBearer(request, response, scopes, idempotencyKey)
          : checkPublishableKey(publishableKey, request, response));
      } catch (error) {
        // Only requests with an invalid key count towards this limit, so it cannot lock out a valid key.
        if (
          error instanceof ApiError &&
          error.status === 401 &&
          (publishableKey ?? writeKey ?? request.headers.authorization)
        )
          await limit(response, `wrong-key:${addressBucketOf(secrets, request)}`, settings.wrongKeyLimit);
        throw error;
      }
    },
  };
}
