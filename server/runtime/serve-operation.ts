import type { Request, RequestHandler, Response } from 'express';
import type { Operation } from '../../codegen/contract/operations.js';
import type { Entry, Gate } from './access/gate.js';
import { serviceCall, verifySignature } from './access/signatures.js';
import { asApiError, unavailable } from './api-error.js';
import type { Api } from './api.js';
import { auditFailure } from './audit.js';
import { once } from './idempotency/once.js';
import { oauthReply } from './access/tokens/oauth-error.js';
import type { Context } from './handler.js';
import { BULKY_BYTES } from '../platform/pace.js';
import type { Services } from './services.js';
import { byteReader, parseBody } from './http/body.js';
import { bulkyReplies } from './http/bulky-replies.js';
import { announceDeprecation } from './http/deprecation.js';
import { notesOf } from './http/notes.js';
import { readParameters } from './http/parameters.js';
import { sendReply } from './http/reply.js';
import { requestIdOf } from './http/request-id.js';
import { traceOf } from './http/trace-context.js';

/** The steps of an API call. Every operation of the contract takes them, so none can forget one. */
export function operationServer(
  services: Services,
  api: Api,
  gate: Gate,
): (operation: Operation) => RequestHandler {
  const turnsFor = bulkyReplies(services);
  return (operation) => serveOperation(services, api, gate, turnsFor, operation);
}

function serveOperation(
  services: Services,
  api: Api,
  gate: Gate,
  turnsFor: ReturnType<typeof bulkyReplies>,
  operation: Operation,
): RequestHandler {
  const { database, secrets, clock, pace } = services;
  const readBytes = byteReader(operation);
  const takesIdempotencyKey = operation.parameters.some(({ name }) => name === 'Idempotency-Key');
  // The token endpoint limits its failures itself; it is no public document.
  const publicRules = operation.method === 'get' ? undefined : [];

  async function serve(request: Request, response: Response): Promise<void> {
    announceDeprecation(operation, response, clock);
    const entry = await gate.enter(request, response, operation.scopes, publicRules);
    pace.noteActivity(entry.caller.actor);
    const bytes = await readBytes(request, response);
    const work = (): Promise<void> => answer(request, response, entry, bytes);
    await (bytes.length > BULKY_BYTES ? pace.lanes.writes(entry.caller.actor, work) : work());
  }

  async function answer(request: Request, response: Response, entry: Entry, bytes: Buffer): Promise<void> {
    const { caller, vocabulary, sealedSigningSecret } = entry;
    if (response.headersSent) throw unavailable('The request had used up its time before its turn came.');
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
      trace: traceOf(request),
      inTurn: turnsFor(caller.actor, response),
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
    await sendReply(operation, response, reply, replayed);
  }

  async function serveAndAudit(request: Request, response: Response): Promise<void> {
    const notes = notesOf(response);
    if (operation.spec['x-error-style'] === 'oauth') {
      notes.errorReply = oauthReply;
      response.setHeader('Pragma', 'no-cache');
    }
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
