import { randomUUID } from 'node:crypto';
import type { Contract } from '../../codegen/contract/document.js';
import { listOperations, type Operation } from '../../codegen/contract/operations.js';
import type { Routes } from '../../generated/routes.js';
import type { Caller } from './access/caller.js';
import { asApiError } from './api-error.js';
import { readGeneratedContract } from './contract-files.js';
import type { Db } from '../platform/database/db.js';
import { auditFailure, auditSuccess } from './audit.js';
import { noteTraces } from './outbox.js';
import { createHandlers } from '../features/handlers.js';
import { storeReceipt } from './idempotency/receipts.js';
import type { Context, OperationId } from './handler.js';
import { createValidator, type Input } from './input/validator.js';
import { whole } from './records/long-page.js';
import type { Services } from './services.js';

/** Calls an operation without HTTP, with the same validation and the same handler. */
export type Invoke = <Id extends OperationId>(
  id: Id,
  input?: Partial<Omit<Routes[Id], 'reply'>>,
) => Promise<Routes[Id]['reply']>;

/** The contract's operations, ready to run. HTTP, the console and the CLI are three ways in. */
export interface Api {
  contract: Contract;
  operations: Operation[];
  operation(id: OperationId): Operation;
  execute(operation: Operation, input: Input, context: Context): Promise<unknown>;
  /** `db` may be a transaction, to make several calls all or none. */
  as(caller: Caller, db?: Db): Invoke;
}

export function createApi(services: Services, contract = readGeneratedContract()): Api {
  const { database, secrets, vocabularyAt } = services;
  const operations = listOperations(contract);
  const handlers = createHandlers(services);
  const validate = createValidator(readGeneratedContract('validator.json'));

  function operationOf(id: OperationId): Operation {
    const operation = operations.find((candidate) => candidate.id === id);
    if (!operation) throw new Error(`The contract has no operation ${id}.`);
    return operation;
  }

  async function execute(
    operation: Operation,
    input: Input,
    context: Context,
    db: Db = database,
  ): Promise<unknown> {
    const itemProblems = validate(operation, input, context.vocabulary);
    // The validator has just shown that the input has the handler's type.
    const handler = handlers[operation.id as OperationId] as (call: object) => Promise<unknown>;
    const call = { ...input, ...context, itemProblems, db, secrets, now: database.clock.now() };
    if (operation.method === 'get' || operation.spec['x-own-commit']) return handler(call);

    // The write, its audit entry and its idempotency receipt commit together.
    return db.transaction(async (transaction) => {
      const { caller, requestId, trace, makeReceipt } = context;
      if (trace) await transaction.query(noteTraces([['*', trace]]));
      const reply = await handler({ ...call, db: transaction });
      await auditSuccess(
        transaction,
        { operation, actor: caller.actor, requestId, params: input.params },
        input.body,
        reply,
      );
      if (makeReceipt) await storeReceipt(transaction, makeReceipt(reply));
      return reply;
    });
  }

  return {
    contract,
    operations,
    operation: operationOf,
    execute,
    as:
      (caller, db) =>
      async (id, { params = {}, query = {}, body } = {}) => {
        const operation = operationOf(id);
        const vocabulary = await vocabularyAt(undefined, db);
        const context: Context = { caller, vocabulary, requestId: randomUUID(), inTurn: (work) => work() };
        const input = { params, query, body: body ?? (operation.body && {}) };
        try {
          return (await whole(await execute(operation, input, context, db))) as Routes[typeof id]['reply'];
        } catch (error) {
          // Within a transaction, the entry would be rolled back with the rest.
          if (!db)
            await auditFailure(
              database,
              { operation, actor: caller.actor, requestId: context.requestId, params },
              asApiError(error),
            );
          throw error;
        }
      },
  };
}
