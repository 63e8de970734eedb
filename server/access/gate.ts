import type { Request } from 'express';
import { ApiError } from '../api-error.js';
import { hashKey } from '../features/keys/secret.js';
import type { Vocabulary, VocabularyAt } from '../features/registry/vocabulary.js';
import type { Admit } from './admission.js';
import { ANONYMOUS, type Caller, requireAnyScope } from './caller.js';

/** Lets a request in if it holds one of `scopes`, or if there are none. It runs before the body is read. */
export type Gate = (
  request: Request,
  scopes: string[],
) => Promise<{ caller: Caller; vocabulary: Vocabulary }>;

export function createGate(admit: Admit, vocabularyAt: VocabularyAt): Gate {
  return async (request, scopes) => {
    const isPublic = scopes.length === 0;
    const { caller, registryState } = await admit(isPublic ? undefined : hashKey(bearerOf(request)));
    if (!isPublic) {
      if (!caller)
        throw unauthorized('The key is unknown, expired or revoked, or its consumer is deactivated.', true);
      requireAnyScope(caller, scopes);
    }
    return { caller: caller ?? ANONYMOUS, vocabulary: await vocabularyAt(registryState) };
  };
}

function bearerOf(request: Request): string {
  const token = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
  if (!token) throw unauthorized('Send an API key in the header "Authorization: Bearer <key>".', false);
  return token;
}

function unauthorized(hint: string, presented: boolean): ApiError {
  const challenge = `Bearer realm="interaction-hub"${presented ? ', error="invalid_token"' : ''}`;
  return new ApiError('invalid_api_key', 'Unauthorized', { hint }, { 'WWW-Authenticate': challenge });
}
