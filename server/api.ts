import { randomUUID } from 'node:crypto';
import type { Contract } from '../codegen/contract/document.js';
import { listOperations, type Operation } from '../codegen/contract/operations.js';
import type { Routes } from '../generated/routes.js';
import type { Caller } from './access/caller.js';
import { readGeneratedContract } from './contract-files.js';
import type { Database, Db } from './database/db.js';
import { createHandlers } from './features/handlers.js';
import { liveVocabulary, type VocabularyAt } from './features/registry/vocabulary.js';
import type { Clock, Context, OperationId } from './handler.js';
import { createValidator, type Input } from './input/validator.js';

/** Calls an operation without HTTP, with the same validation and the same handler. */
export type Invoke = <Id extends OperationId>(
  id: Id,
  input?: Partial<Omit<Routes[Id], 'reply'>>,
) => Promise<Routes[Id]['reply']>;

/** The contract's operations, ready to run. HTTP and the CLI are two ways in. */
export interface Api {
  contract: Contract;
  operations: Operation[];
  vocabularyAt: VocabularyAt;
  execute(operation: Operation, input: Input, context: Context): Promise<unknown>;
  /** `db` may be a transaction, to make several calls all or none. */
  as(caller: Caller, db?: Db): Invoke;
}

export function createApi(database: Database, clock: Clock, contract = readGeneratedContract()): Api {
  const operations = listOperations(contract);
  const handlers = createHandlers(database);
  const validate = createValidator(readGeneratedContract('validator.json'));
  const vocabularyAt = liveVocabulary(database);

  async function execute(
    operation: Operation,
    input: Input,
    context: Context,
    db: Db = database,
  ): Promise<unknown> {
    validate(operation, input, context.vocabulary);
    // The validator has just shown that the input has the handler's type.
    const handler = handlers[operation.id as OperationId] as (call: object) => Promise<unknown>;
    const run = (within: Db): Promise<unknown> => handler({ ...input, ...context, db: within, now: clock() });
    return operation.method === 'get' || operation.spec['x-shared-commit'] ? run(db) : db.transaction(run);
  }

  return {
    contract,
    operations,
    vocabularyAt,
    execute,
    as:
      (caller, db) =>
      async (id, { params = {}, query = {}, body } = {}) => {
        const operation = operations.find((candidate) => candidate.id === id);
        if (!operation) throw new Error(`The contract has no operation ${id}.`);
        const context = { caller, vocabulary: await vocabularyAt(undefined, db), requestId: randomUUID() };
        const input = { params, query, body: body ?? (operation.body && {}) };
        return (await execute(operation, input, context, db)) as Routes[typeof id]['reply'];
      },
  };
}
