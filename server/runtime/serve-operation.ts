import type { Request, RequestHandler, Response } from 'express';
import type { Operation } from '../../codegen/contract/operations.js';
import { LARGE_PAYLOAD_BYTES } from '../platform/throttle.js';
import { ANONYMOUS } from './access/caller.js';
import { type ApiError, asApiError, unavailable } from './api-error.js';
import { isAdministrative } from './audit.js';
import type { RequestContext } from './handler.js';
import { parseBody, readBody } from './http/body.js';
import { type Download, downloadOf, sendDownload } from './http/download.js';
import { createReplyThrottle } from './http/large-replies.js';
import { readParameters } from './http/parameters.js';
import { sendReply } from './http/reply.js';
import { requestIdOf } from './http/request-id.js';
import { requestStateOf } from './http/request-state.js';
import { traceOf } from './http/trace-context.js';
import { idempotencyKeyOf, runOnce } from './idempotency/run-once.js';
import type { Input } from './input/validator.js';
import type { Services } from './services.js';

/** The steps of one request that differ between the main API and the federation API. */
export interface ApiSteps {
  /** Authenticates the caller, applies its rate limits and checks its rights. The body has not been read yet. */
  authorize(): Promise<AuthorizedSteps>;
  onError(error: ApiError): Promise<void>;
}

export interface AuthorizedSteps {
  /** The caller's name in logs and limits. It is a function because a valid signature can change it. */
  actor(): string;
  checkSignature(body: Buffer): Promise<void>;
  /** Validates the input, runs the handler and returns the body of the reply. */
  execute(input: Input, context: RequestContext): Promise<unknown>;
  /** The values that must be equal for a request to count as a repeat of one with the same Idempotency-Key. */
  fingerprintOf(input: Input): unknown;
  onReplay(): Promise<void>;
}

export type StepsFor = (operation: Operation, request: Request, response: Response) => ApiSteps;

/** Returns the Express handler of an operation. Every operation takes the same steps, so none can forget one. */
export function operationServer(
  services: Services,
  stepsFor: StepsFor,
): (operation: Operation) => RequestHandler {
  const { throttle, scanDbFor } = services;
  const throttleFor = createReplyThrottle(services);

  async function serve(operation: Operation, request: Request, response: Response): Promise<void> {
    const steps = stepsFor(operation, request, response);
    try {
      const authorized = await steps.authorize();
      throttle.recordActivity(authorized.actor());
      const body = await readBody(operation, request, response);
      const work = (): Promise<void> => respond(operation, response, authorized, body);
      const queue = throttle.queues[isAdministrative(operation) ? 'adminWrites' : 'writes'];
      await (body.length > LARGE_PAYLOAD_BYTES ? queue(authorized.actor(), work) : work());
    } catch (error) {
      await steps.onError(asApiError(error));
      throw error;
    }
  }

  /** Parses the input, executes the operation and sends its reply. */
  async function respond(
    operation: Operation,
    response: Response,
    steps: AuthorizedSteps,
    body: Buffer,
  ): Promise<void> {
    const { req: request } = response;
    if (response.headersSent) throw unavailable('The request timed out while it waited to be processed.');
    await steps.checkSignature(body);
    const input = { ...readParameters(operation, request), ...parseBody(operation, request, body) };
    const actor = steps.actor();
    const context: RequestContext = {
      requestId: requestIdOf(response),
      trace: traceOf(request),
      throttled: throttleFor(actor, response),
      // Anonymous callers would all share one part of the scan pool, and they can read only a few rows anyway.
      scanDb:
        operation.method === 'get' && actor !== ANONYMOUS.actor ? scanDbFor(actor, response) : undefined,
      http: { request, response },
    };

    const key = idempotencyKeyOf(operation, request);
    // A body with parse problems is certain to be refused, and may be nested too deeply for a fingerprint.
    if (key === undefined || input.parseProblems?.length) {
      const reply = await steps.execute(input, context);
      return operation.spec['x-export-of']
        ? sendDownload(response, downloadOf(reply) as Download, context.throttled)
        : sendReply(operation, response, reply);
    }
    const { reply, replayed } = await runOnce(
      services,
      { actor, key, request: steps.fingerprintOf(input) },
      (makeIdempotencyRecord) => steps.execute(input, { ...context, makeIdempotencyRecord }),
    );
    if (replayed) await steps.onReplay();
    await sendReply(operation, response, reply, replayed);
  }

  return (operation) => (request, response) => {
    const work = (): Promise<void> => serve(operation, request, response);
    return requestStateOf(response).reservation?.during(work) ?? work();
  };
}
