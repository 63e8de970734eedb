import type { Request, RequestHandler, Response } from 'express';
import type { Operation } from '../../codegen/contract/operations.js';
import type { Gate } from '../access/gate.js';
import { serviceCall, verifySignature } from '../access/signatures.js';
import { asApiError } from '../api-error.js';
import type { Api } from '../api.js';
import { auditFailure } from '../features/audit/record.js';
import { once } from '../features/idempotency/once.js';
import { oauthReply } from '../features/oauth/oauth-error.js';
import type { Context } from '../handler.js';
import type { Services } from '../services.js';
import { byteReader, parseBody } from './body.js';
import { announceDeprecation } from './deprecation.js';
import { notesOf } from './notes.js';
import { readParameters } from './parameters.js';
import { sendReply } from './reply.js';
import { requestIdOf, traceparentOf } from './request-id.js';

/** The steps of an API call. Every operation of the contract takes them, so none can forget one. */
export function serveOperation(
  services: Services,
  api: Api,
  gate: Gate,
  operation: Operation,
): RequestHandler {
  const { database, secrets, clock } = services;
  const readBytes = byteReader(operation);
  const takesIdempotencyKey = operation.parameters.some(({ name }) => name === 'Idempotency-Key');
  // The token endpoint limits its failures itself; it is no public document.
  const publicRules = operation.method === 'get' ? undefined : [];

  async function serve(request: Request, response: Response): Promise<void> {
    announceDeprecation(operation, response, clock);
    const { caller, vocabulary, sealedSigningSecret } = await gate.enter(
      request,
      response,
      operation.scopes,
      publicRules,
    );

    const bytes = await readBytes(request, response);
    if (sealedSigningSecret && operation.spec['x-signed']) {
      const secret = secrets.open('signing-secret', sealedSigningSecret);
      await verifySignature(
        database,
        { ...serviceCall(request, bytes), signer: caller.actor, secret },
        clock(),
      );
    }
    const input = { ...readParameters(operation, request), ...parseBody(operation, request, bytes) };
    const context: Context = {
      caller,
      vocabulary,
      requestId: requestIdOf(response),
      traceparent: traceparentOf(request),
      http: { request, response },
    };

    // A body with losses is certain to be refused, and may be too deep to take a fingerprint of.
    const key = takesIdempotencyKey && !input.losses?.length ? request.get('Idempotency-Key') : undefined;
    const { reply, replayed } =
      key === undefined
        ? { reply: await api.execute(operation, input, context), replayed: false }
        : await once(
            services,
            {
              actor: caller.actor,
              key,
              request: [caller.scopes.toSorted(), operation.id, input.params, input.query, input.body],
            },
            (makeReceipt) => api.execute(operation, input, { ...context, makeReceipt }),
          );
    sendReply(operation, response, reply, replayed);
  }

  async function serveAndAudit(request: Request, response: Response): Promise<void> {
    const notes = notesOf(response);
    if (operation.spec['x-error-style'] === 'oauth') notes.errorReply = oauthReply;
    try {
      await serve(request, response);
    } catch (error) {
      if (notes.caller) {
        const attempt = {
          operation,
          actor: notes.caller.actor,
          requestId: requestIdOf(response),
          params: request.params,
        };
        await auditFailure(database, attempt, asApiError(error));
      }
      throw error;
    }
  }

  return (request, response) => {
    const work = (): Promise<void> => serveAndAudit(request, response);
    return notesOf(response).share?.during(work) ?? work();
  };
}
