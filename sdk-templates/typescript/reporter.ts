import type { components } from '../../generated/schema.js';
import { utf8 } from './crypto.js';
import { encodeJson } from './encoding.js';
import { IhfError } from './errors.js';

export type TrackedEvent = Omit<components['schemas']['NewInteractionEvent'], 'metadata' | 'occurredAt'> & {
  metadata?: object | undefined;
  occurredAt?: string | Date | undefined;
};

export interface ReporterOptions {
  /** A batch goes out when it has this many events: 100 by default, 1,000 at most. */
  batchSize?: number;
  /** Or when its first event has waited this long. The default is a second. */
  flushIntervalMs?: number;
  /** Events held at most, those being sent included. Further ones are dropped. The default is 10,000. */
  maxBuffered?: number;
  /** Gets every event that is dropped, with the reason. The default writes to the console. */
  onError?: (error: IhfError, events: TrackedEvent[]) => void;
}

/** Below the hub's 5 MiB, with room for the envelope. */
const MAX_BATCH_BYTES = 5_000_000;

/** Buffers events, and sends them in batches, one at a time and in order. */
export class Reporter {
  readonly #submit: (events: TrackedEvent[]) => Promise<unknown>;
  readonly #options: ReporterOptions;
  #batch: TrackedEvent[] = [];
  #batchBytes = 0;
  #held = 0;
  #sent = Promise.resolve();
  #timer: ReturnType<typeof setTimeout> | undefined;
  #closed = false;

  /** Use `client.reporter()`. */
  constructor(submit: (events: TrackedEvent[]) => Promise<unknown>, options: ReporterOptions) {
    this.#submit = submit;
    this.#options = options;
  }

  /** Returns at once and never throws. The event is copied, and `occurredAt` is now unless it is given. */
  track(event: TrackedEvent): void {
    const { batchSize = 100, flushIntervalMs = 1000, maxBuffered = 10_000 } = this.#options;
    try {
      if (this.#closed) throw new IhfError('The reporter is closed.', { code: 'reporter_closed' });
      if (this.#held >= maxBuffered)
        throw new IhfError(`The reporter holds ${maxBuffered} events already.`, { code: 'buffer_full' });
      const json = encodeJson({ ...event, occurredAt: event.occurredAt ?? new Date() });
      const bytes = utf8(json).length + 1;
      if (this.#batchBytes + bytes > MAX_BATCH_BYTES) void this.flush();
      this.#batch.push(JSON.parse(json) as TrackedEvent);
      this.#batchBytes += bytes;
      this.#held++;
    } catch (error) {
      this.#drop(error, [event]);
      return;
    }
    if (this.#batch.length >= Math.min(batchSize, 1000)) void this.flush();
    else this.#timer ??= setTimeout(() => void this.flush(), flushIntervalMs);
  }

  /** Waits until every event tracked so far is stored, or has reached `onError`. */
  flush(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const batch = this.#batch;
    this.#batch = [];
    this.#batchBytes = 0;
    this.#sent = this.#sent.then(async () => {
      await this.#send(batch);
      this.#held -= batch.length;
    });
    return this.#sent;
  }

  /** Flushes, and takes no more events. */
  close(): Promise<void> {
    this.#closed = true;
    return this.flush();
  }

  async #send(batch: TrackedEvent[]): Promise<void> {
    if (batch.length === 0) return;
    try {
      await this.#submit(batch);
    } catch (error) {
      const { status, requestId, body } = error as Partial<IhfError>;
      const refused = new Map(body?.details?.items?.map((item) => [item.index, item]));
      const rest = batch.filter((event, index) => {
        const item = refused.get(index);
        if (item)
          this.#drop(new IhfError(item.error, { code: item.code, status: status ?? 0, requestId }), [event]);
        return !item;
      });
      // The hub names the bad events, and the rest go again without them.
      if (rest.length < batch.length) await this.#send(rest);
      else this.#drop(error, batch);
    }
  }

  #drop(cause: unknown, events: TrackedEvent[]): void {
    const error =
      cause instanceof IhfError ? cause : new IhfError(String(cause), { code: 'invalid_argument', cause });
    try {
      if (this.#options.onError) this.#options.onError(error, events);
      else console.error(`ihf-client dropped ${events.length} events: ${error.message}`);
    } catch (failure) {
      console.error("The reporter's onError threw:", failure);
    }
  }
}
