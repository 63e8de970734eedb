import type { Schemas } from '../../../generated/routes.js';
import type { KeyActivity } from '../../runtime/access/key-activity.js';
import { limitError } from '../../runtime/access/limiter.js';
import { type ApiError, excerpt, type Problem, sentenceOf } from '../../runtime/api-error.js';
import type { Clock } from '../../runtime/handler.js';
import { fieldOf } from '../../runtime/vocabulary/usage.js';

export type List = 'events' | 'annotations' | 'links';
export type Item<Name extends List> = Required<Schemas['Collection']>[Name][number];

export const ANNOTATIONS_PER_MINUTE = 10;

export const itemCountOf = ({ events = [], annotations = [], links = [] }: Schemas['Collection']): number =>
  events.length + annotations.length + links.length;

/**
 * The limits on what a publishable key may store. `field` is the key's field with which an operator changes the
 * limit.
 */
const LIMITS = {
  events: {
    code: 'quota_exceeded',
    field: 'eventsPerDay',
    reason: 'the key has reached its daily limit of events (eventsPerDay)',
  },
  bytes: {
    code: 'quota_exceeded',
    field: 'bytesPerDay',
    reason: "it would exceed the key's daily limit of bytes (bytesPerDay)",
  },
  annotations: {
    code: 'rate_limited',
    field: undefined,
    reason: `one IP address may send at most ${ANNOTATIONS_PER_MINUTE} annotations per minute`,
  },
} as const;

/** Returns the problem of an item that exceeds a limit, and the 429 that tells a client when to send it again. */
export function limitRefusal(
  list: List,
  exceeded: 'count' | 'bytes',
): { problem: Problem; error: (now: number, retryAt: number) => ApiError } {
  const { code, field, reason } = LIMITS[exceeded === 'bytes' ? 'bytes' : list === 'links' ? 'events' : list];
  return {
    problem: { path: [], code, message: `was not stored: ${reason}`, extras: { value: field } },
    error: (now, retryAt) => limitError(code, now, retryAt, `Send this again later: ${reason}.`),
  };
}

/** Returns what a key's activity lists a refusal under. */
export function subjectOf({ code, path, extras }: Problem, eventType: string): string | undefined {
  if (code === 'invalid_metadata') return eventType;
  return code === 'validation_error' ? fieldOf(path) : extras?.value;
}

/** What the code that stores a request's items needs from its results. */
export type Results = Pick<ItemResults, 'remaining' | 'refuse' | 'refuseForLimit'>;

/** Tracks the result of each item of one request. An item counts as accepted unless it is refused. */
export class ItemResults {
  readonly #refused = {
    events: new Map<number, Schemas['RefusedItem']>(),
    annotations: new Map<number, Schemas['RefusedItem']>(),
    links: new Map<number, Schemas['RefusedItem']>(),
  };
  #limitError: ApiError | undefined;
  #limitedCount = 0;

  constructor(
    private readonly body: Schemas['Collection'],
    private readonly keyId: string,
    private readonly keyActivity: KeyActivity,
    private readonly clock: Clock,
  ) {}

  /** Returns the items that have not been refused so far. */
  remaining<Name extends List>(list: Name): [index: number, item: Item<Name>][] {
    return [...((this.body[list] ?? []) as Item<Name>[]).entries()].filter(
      ([index]) => !this.#refused[list].has(index),
    );
  }

  /**
   * Refuses an item, which may be any JSON value. The problem's path is relative to the item. Only an item's first
   * problem is reported.
   */
  refuse(list: List, index: number, problem: Problem): void {
    if (this.#refused[list].has(index)) return;
    const { code, path } = problem;
    const { id, eventType } = Object(this.body[list]?.[index]) as Record<string, unknown>;
    const error = sentenceOf(path.length > 0 ? problem : { ...problem, path: [list, index] });
    this.#refused[list].set(index, { id: typeof id === 'string' ? excerpt(id) : null, code, error });
    this.keyActivity.record(this.keyId, code, subjectOf(problem, String(eventType)));
  }

  /** Refuses a valid item because it exceeds a limit. It can be sent again at `retryAt`, in Unix milliseconds. */
  refuseForLimit(list: List, index: number, exceeded: 'count' | 'bytes', retryAt: number): void {
    const { problem, error } = limitRefusal(list, exceeded);
    this.refuse(list, index, problem);
    this.#limitError ??= error(this.clock().getTime(), retryAt);
    this.#limitedCount++;
  }

  /**
   * Returns the response body. If every item was refused because of a limit, this throws the limit's error instead,
   * which tells the client how long to wait.
   */
  result(): Schemas['CollectionResult'] {
    const refused = Object.values(this.#refused).flatMap((items) =>
      [...items].sort(([a], [b]) => a - b).map(([, item]) => item),
    );
    const total = itemCountOf(this.body);
    if (this.#limitError && this.#limitedCount === total) throw this.#limitError;
    const accepted = total - refused.length;
    if (accepted > 0) this.keyActivity.record(this.keyId, 'accepted', '', accepted);
    return { accepted, refused };
  }
}
