import type { Response } from 'express';
import type { Caller } from '../access/caller.js';
import type { ApiError } from '../api-error.js';
import type { Share } from './shed-load.js';

/** What has been learned about a request so far, for its error reply and its log entries. */
export interface Notes {
  /** Gives an error another shape than the API's own, or answers undefined to leave it. */
  errorReply?: (error: ApiError, requestId: string) => { status: number; body: object | string } | undefined;
  caller?: Caller;
  share?: Share;
}

export const notesOf = (response: Response): Notes => response.locals;
