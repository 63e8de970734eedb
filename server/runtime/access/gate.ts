import type { Request, Response } from 'express';
import type { Rule } from '../../platform/rate-rules.js';
import { unauthorized } from '../api-error.js';
import { notesOf } from '../http/notes.js';
import type { Services } from '../services.js';
import type { Vocabulary } from '../vocabulary/vocabulary.js';
import { addressOf } from './address.js';
import { credentialOf } from './bearer.js';
import { ANONYMOUS, type Caller, requireAnyScope } from './caller.js';
import { createTokenVerifier } from './tokens/verify-token.js';

export interface Entry {
  caller: Caller;
  vocabulary: Vocabulary;
  sealedSigningSecret?: string | null;
}

/** Authenticates and limits a request. This comes before its body is read. */
export interface Gate {
  /** Lets a request in if it holds one of `scopes`. With no scopes, anyone may enter, limited by address. */
  enter(request: Request, response: Response, scopes: string[], publicRules?: Rule[]): Promise<Entry>;
}

export function createGate(services: Services): Gate {
  const { admit, limiter, vocabularyAt, settings } = services;
  const verifyToken = createTokenVerifier(services);

  async function limit(response: Response, subject: string, rules: Rule[]): Promise<void> {
    const { headers, refusal } = await limiter.take(subject, rules);
    if (!response.headersSent) response.set(headers);
    if (refusal) throw refusal;
  }

  return {
    async enter(request, response, scopes, publicRules = settings.publicLimit) {
      if (scopes.length === 0) {
        const [{ registryState }] = await Promise.all([
          admit(undefined),
          limit(response, `public:${addressOf(request)}`, publicRules),
        ]);
        return { caller: ANONYMOUS, vocabulary: await vocabularyAt(registryState) };
      }
      const { admitted, registryState } = await admit(
        await credentialOf(request.headers.authorization, verifyToken),
      );
      if (!admitted)
        throw unauthorized('The credential is unknown, expired or revoked, or its consumer is deactivated.');
      const { caller, rules, sealedSigningSecret } = admitted;
      notesOf(response).caller = caller;
      await limit(response, caller.actor, rules);
      requireAnyScope(caller, scopes);
      return { caller, sealedSigningSecret, vocabulary: await vocabularyAt(registryState) };
    },
  };
}
