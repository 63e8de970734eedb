import type { Response } from 'express';
import type { Operation } from '../../codegen/contract/operations.js';
import type { Caller } from '../access/caller.js';

/** What has been learned about a request so far, for its error reply and its log entries. */
export interface Notes {
  operation?: Operation;
  caller?: Caller;
}

export const notesOf = (response: Response): Notes => response.locals;
