import type { Routes } from '../generated/routes.js';
import type { Caller } from './access/caller.js';
import type { Db } from './database/db.js';
import type { Vocabulary } from './features/registry/vocabulary.js';

export type OperationId = keyof Routes;

/** What a call brings along besides its input. */
export interface Context {
  caller: Caller;
  /** The registries as they stood when the request arrived. */
  vocabulary: Vocabulary;
  requestId: string;
}

/** What a handler gets. The input is valid, and in a write `db` is a transaction that commits with it. */
export type Call<Id extends OperationId> = Omit<Routes[Id], 'reply'> & Context & { db: Db; now: Date };

/** One function for each operation of the contract, named after it. It returns the body of the reply. */
export type Handlers = {
  [Id in OperationId]: (call: Call<Id>) => Promise<Routes[Id]['reply']>;
};

export type Clock = () => Date;
