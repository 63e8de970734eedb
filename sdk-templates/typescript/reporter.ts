import type { EventType } from '../../generated/vocabulary.js';
import { utf8 } from './crypto.js';
import { encodeJson } from './encoding.js';
import { IhfError } from './errors.js';
import { type CallOptions, MAX_KEEPALIVE_BYTES } from './transport.js';
import type { Checked, TrackedEvent } from './typed-events.js';
import { startTimer, within } from './waiting.js';

export interface ReporterOptions {
  /** A batch goes out when it has this many events: 100 by default, 1,000 at most. */
  batchSize?: number;
  /** Or when its first event has waited this long. The default of 10 s stays within a default daily quota. */
  flushIntervalMs?: number;
  /** While the hub is away, a batch is retried until its first event is this old. The default is 5 minutes. */
  retryForMs?: number;
  /** Events held at most, those being sent included. Further ones are dropped. The default is 10,000. */
  maxBuffered?: number;
  /** Gets every event that is dropped, with the reason. The default writes to the console. */
  onError?: (error: IhfError, events: TrackedEvent[]) => unknown;
}

interface Held {
  event: TrackedEvent;
  bytes: number;
  trackedAt: number;
}

type Submit = (events: TrackedEvent[], options: CallOptions) => Promise<unknown>;

/** What a browser has, and Node has not. */
const page = (globalThis as { document?: EventTarget & { hidden: boolean } }).document;
const view = page && (globalThis as unknown as EventTarget);

/** Below the hub's 5 MiB or, in a page, below what may outlive it. Both leave room for the envelope. */
const MAX_BATCH_BYTES = page ? MAX_KEEPALIVE_BYTES - 20 : 5_000_000;
/** For so long after a page is hidden or left, its own handlers may still be tracking. */
const LEAVING_MS = 500;
const MAX_HURRIED = 8;

/** Buffers events, and sends them in batches, one at a time and in order, unless its page is being left. */
export class Reporter {
  readonly #submit: Submit;
  readonly #options: ReporterOptions;
  readonly #batchSize: number;
  /** The events that are not on their way yet. */
  readonly #held: Held[] = [];
  /** Batches that did not wait for their turn. */
  readonly #hurried = new Set<Promise<void>>();
  readonly #givenUp = new AbortController();
  readonly #callbacks = new Set<Promise<void>>();
  readonly #reported = new WeakSet<TrackedEvent>();
  #sent = Promise.resolve();
  /** Counts of events: those that have been sent off, and those of them that are stored or dropped. */
  #takenCount = 0;
  #settledCount = 0;
  #leftAt = -Infinity;
  #sinceFlush = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #closed = false;
  #inCallback = false;

  /** Use `client.reporter()`. */
  constructor(submit: Submit, options: ReporterOptions) {
    this.#submit = submit;
    this.#options = options;
    this.#batchSize = Math.max(1, Math.min(options.batchSize || 100, 1000));
    page?.addEventListener('visibilitychange', this.#leave);
    view?.addEventListener('pagehide', this.#leave);
  }

  /** Returns at once and never throws. The event is copied, and `occurredAt` is now unless it is given. */
  track<Type extends EventType = EventType>(event: TrackedEvent & Checked<Type>): void {
    const { flushIntervalMs = 10_000, maxBuffered = 10_000 } = this.#options;
    try {
      if (this.#closed) throw new IhfError('The reporter is closed.', { code: 'reporter_closed' });
      if (this.#held.length + this.#takenCount - this.#settledCount >= maxBuffered)
        throw new IhfError(`The reporter holds ${maxBuffered} events already.`, { code: 'buffer_full' });
      const json = encodeJson({ ...event, occurredAt: event.occurredAt ?? new Date() });
      this.#held.push({
        event: JSON.parse(json) as TrackedEvent,
        bytes: utf8(json).length + 1,
        trackedAt: Date.now(),
      });
    } catch (error) {
      // `onError` may track an event again, and one that is refused again must not go round for ever.
      this.#drop(error, [{ ...event }], this.#inCallback || this.#reported.has(event));
      return;
    }
    if (Date.now() - this.#leftAt < LEAVING_MS) queueMicrotask(this.#hurry);
    if (++this.#sinceFlush >= this.#batchSize) void this.flush();
    else this.#timer ??= startTimer(() => void this.flush(), flushIntervalMs);
  }

  /** Waits until every event tracked so far is stored, or has reached `onError`. */
  flush(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#sinceFlush = 0;
    const wanted = this.#takenCount + this.#held.length;
    this.#sent = this.#sent.then(async () => {
      // A batch is cut when its turn comes, so that what has piled up goes out in full ones.
      while (this.#takenCount < wanted) await this.#sendNext();
      await Promise.all(this.#hurried);
    });
    return this.#sent;
  }

  /** Takes no more events, and waits for them and for `onError`. What is left after `timeoutMs` is dropped. */
  async close({ timeoutMs = 30_000 } = {}): Promise<void> {
    this.#closed = true;
    page?.removeEventListener('visibilitychange', this.#leave);
    view?.removeEventListener('pagehide', this.#leave);
    const late = (): IhfError =>
      new IhfError(`The reporter was closed, and the hub did not answer within ${timeoutMs} ms.`, {
        code: 'timeout',
      });
    const sent = this.flush();
    await within(timeoutMs, late, () => sent).catch((error: unknown) => this.#givenUp.abort(error));
    await sent;
    // Bounded too, since a callback may itself be waiting for this.
    await within(timeoutMs, late, () => Promise.all(this.#callbacks)).catch(() => undefined);
  }

  /** Being hidden is the last thing that a page can count on hearing of. */
  readonly #leave = ({ type }: Event): void => {
    if (type !== 'pagehide' && !page?.hidden) return;
    this.#leftAt = Date.now();
    this.#hurry();
  };

  /** The page will not hear the reply to a batch that is on its way, so the others cannot wait for it. */
  readonly #hurry = (): void => {
    while (this.#held.length > 0 && this.#hurried.size < MAX_HURRIED) {
      const sent = this.#sendNext().then(() => void this.#hurried.delete(sent));
      this.#hurried.add(sent);
    }
  };

  async #sendNext(): Promise<void> {
    let bytes = 0;
    const { length } = this.#held
      .slice(0, this.#batchSize)
      .filter((held, index) => (bytes += held.bytes) <= MAX_BATCH_BYTES || index === 0);
    this.#takenCount += length;
    await this.#send(this.#held.splice(0, length));
    this.#settledCount += length;
  }

  async #send(batch: Held[]): Promise<void> {
    const { signal } = this.#givenUp;
    const events = batch.map(({ event }) => event);
    const age = Date.now() - (batch[0]?.trackedAt ?? 0);
    const retryForMs = Math.max((this.#options.retryForMs ?? 300_000) - age, 0);
    try {
      signal.throwIfAborted();
      await this.#submit(events, {
        maxRetries: Infinity,
        retryForMs,
        signal,
        keepaliveBody: page && JSON.stringify({ events }),
      });
    } catch (error) {
      const { status, requestId, body } = error as Partial<IhfError>;
      const items = body?.details?.items;
      const refused = new Map(Array.isArray(items) ? items.map((item) => [item.index, item]) : []);
      const rest = batch.filter(({ event }, index) => {
        const item = refused.get(index);
        if (item)
          this.#drop(new IhfError(item.error, { code: item.code, status: status ?? 0, requestId }), [event]);
        return !item;
      });
      // The hub names the bad events, and the rest go again without them.
      if (rest.length === batch.length) this.#drop(error, events);
      else if (rest.length > 0) await this.#send(rest);
    }
  }

  #drop(cause: unknown, events: TrackedEvent[], onlyLog = false): void {
    const error =
      cause instanceof IhfError ? cause : new IhfError(String(cause), { code: 'invalid_argument', cause });
    const { onError } = this.#options;
    if (!onError || onlyLog) {
      console.error(`ihf-client dropped ${events.length} events: ${error.message}`);
      return;
    }
    for (const event of events) this.#reported.add(event);
    this.#inCallback = true;
    const callback = new Promise((resolve) => resolve(onError(error, events)))
      .catch((failure: unknown) => console.error("The reporter's onError threw:", failure))
      .then(() => void this.#callbacks.delete(callback));
    this.#callbacks.add(callback);
    this.#inCallback = false;
  }
}
