import type { Request, Response } from 'express';
import type { Routes } from '../../generated/routes.js';
import type { Db } from '../platform/database/db.js';
import type { SecretBox } from '../platform/secrets/secret-box.js';
import type { Caller } from './access/caller.js';
import type { Problem } from './api-error.js';
import type { MakeIdempotencyRecord } from './idempotency/records.js';
import type { ParseProblem } from './input/json.js';
import type { Throttled } from './records/streamed-lists.js';
import type { Vocabulary } from './vocabulary/vocabulary.js';

export type OperationId = keyof Routes;

/** The values that come with a call of either API, besides its input. */
export interface RequestContext {
  requestId: string;
  /** The request's W3C trace context. Webhooks for the records that the request stores carry it on. */
  trace?: string;
  /** Throttles the reading of a large reply, which takes this process's time and memory. */
  throttled: Throttled;
  /** A read gets this as its `db`, so that it cannot delay writes. It is absent in a call from the CLI. */
  scanDb?: Db;
  /** For the few handlers that deal with HTTP itself. It is absent in a call from the console or the CLI. */
  http?: { request: Request; response: Response };
  /** Present if the request has an Idempotency-Key. Only a handler that makes its own commit needs to use it. */
  makeIdempotencyRecord?: MakeIdempotencyRecord;
  /** Present if the validator leaves the body's parse problems to the handler, which must not store those values. */
  parseProblems?: ParseProblem[];
}

export interface Context extends RequestContext {
  caller: Caller;
  /** The registries as they were when the request arrived. */
  vocabulary: Vocabulary;
}

/**
 * The argument of a handler. The input has been validated. In a write, `db` is a transaction that commits after the
 * handler, unless the operation has `x-own-commit`.
 */
export type Call<Id extends OperationId> = Omit<Routes[Id], 'reply'> &
  Context & {
    db: Db;
    secrets: SecretBox;
    /** The time by the database's clock. */
    now: Date;
    /** For a batch, the problems of its invalid items. The handler must refuse the batch if there are any. */
    itemProblems: Problem[];
  };

/** One function for each operation of the contract, named after it. It returns the body of the reply. */
export type Handlers = {
  [Id in OperationId]: (call: Call<Id>) => Promise<Routes[Id]['reply']>;
};

export type Clock = () => Date;
