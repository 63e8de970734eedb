import type { Request, Response } from 'express';
import type { Rule } from '../../platform/rate-rules.js';
import { ApiError, unauthorized } from '../api-error.js';
import { notesOf } from '../http/notes.js';
import { queryStringOf } from '../http/parameters.js';
import type { Services } from '../services.js';
import type { Vocabulary } from '../vocabulary/vocabulary.js';
import { slotOf } from './address.js';
import type { Signing } from './admission.js';
import { credentialOf } from './bearer.js';
import { ANONYMOUS, type Caller, requireAnyScope } from './caller.js';
import { createPageAdmission, PUBLISHABLE } from './publishable.js';
import { createTokenVerifier } from './tokens/verify-token.js';

export interface Entry {
  caller: Caller;
  vocabulary: Vocabulary;
  signing?: Signing | null;
}

/** Authenticates and limits a request. This comes before its body is read. */
export interface Gate {
  /** Lets a request in if it holds one of `scopes`. With no scopes, anyone may enter, limited by address. */
  enter(request: Request, response: Response, scopes: string[], publicRules?: Rule[]): Promise<Entry>;
}

export function createGate(services: Services): Gate {
  const { admit, limiter, vocabularyAt, settings, secrets, keyNotes } = services;
  const verifyToken = createTokenVerifier(services);
  const admitPage = createPageAdmission(services);

  async function limit(response: Response, subject: string, rules: Rule[]): Promise<void> {
    const { headers, refusal } = await limiter.take(subject, rules);
    if (!response.headersSent) response.set(headers);
    if (refusal) throw refusal;
  }

  async function enterPage(key: string, request: Request, response: Response): Promise<Entry> {
    const [{ registryState }, { caller, rules }] = await Promise.all([
      admit(undefined),
      admitPage(key, request, response),
    ]);
    await limit(response, `${caller.actor}:${slotOf(secrets, request)}`, rules).catch((error: unknown) => {
      if (error instanceof ApiError) keyNotes.note(caller.publishableKey?.id ?? '', error.code);
      throw error;
    });
    return { caller, vocabulary: await vocabularyAt(registryState) };
  }

  async function enterWithBearer(request: Request, response: Response, scopes: string[]): Promise<Entry> {
    const { admitted, registryState } = await admit(
      await credentialOf(request.headers.authorization, verifyToken),
    );
    if (!admitted)
      throw unauthorized('The credential is unknown, expired or revoked, or its consumer is deactivated.');
    const { caller, rules, signing } = admitted;
    notesOf(response).caller = caller;
    await limit(response, caller.actor, rules);
    requireAnyScope(caller, scopes);
    return { caller, signing, vocabulary: await vocabularyAt(registryState) };
  }

  return {
    async enter(request, response, scopes, publicRules = settings.publicLimit) {
      if (scopes.length === 0) {
        const [{ registryState }] = await Promise.all([
          admit(undefined),
          limit(response, `public:${slotOf(secrets, request)}`, publicRules),
        ]);
        return { caller: ANONYMOUS, vocabulary: await vocabularyAt(registryState) };
      }
      const pageKey = scopes.includes(PUBLISHABLE)
        ? new URLSearchParams(queryStringOf(request)).get('key')
        : null;
      try {
        return await (pageKey === null
          ? enterWithBearer(request, response, scopes)
          : enterPage(pageKey, request, response));
      } catch (error) {
        // Only a key that has been found wrong meets this limit, so it cannot lock a right one out.
        if (error instanceof ApiError && error.status === 401 && (pageKey ?? request.headers.authorization))
          await limit(response, `wrong-key:${slotOf(secrets, request)}`, settings.wrongKeyLimit);
        throw error;
      }
    },
  };
}
