import type { Response } from 'express';
import type { Caller } from '../access/caller.js';
import type { ApiError } from '../api-error.js';

/** One request's part of the node's limits on requests and bytes in flight. */
export interface Reservation {
  /** Counts more bytes of the request's body, or returns false if the node has no room for them. */
  takeBytes(count: number): boolean;
  returnBytes(): void;
  /** Keeps the request counted until `work` ends, even if its client has left or the request has timed out. */
  during(work: () => Promise<void>): Promise<void>;
}

/** The facts about a request that its error reply and its log entries need. */
export interface RequestState {
  /** Formats an error differently from the main API, or returns undefined to keep the main API's format. */
  errorReply?: (error: ApiError, requestId: string) => { status: number; body: object | string } | undefined;
  /** A key that the operation's protocol sends in its own way. It replaces the Bearer header and `?key=`. */
  writeKey?: string;
  caller?: Caller;
  /** A limit refused the request, even if the reply is not a 429. */
  wasLimited?: boolean;
  /** The request stored items that a publishable key's quota was charged for. */
  storedItems?: boolean;
  /** Gives the request back to its consumer's daily quota, if it was charged to one. */
  refundQuota?: () => Promise<void>;
  deprecatedOperation?: string;
  reservation?: Reservation;
}

export const requestStateOf = (response: Response): RequestState => response.locals;

/** Whether nobody waits for the reply any longer, because the request has timed out or its client has left. */
export const isOver = (response: Response): boolean =>
  response.writableEnded || response.req.socket.destroyed;
