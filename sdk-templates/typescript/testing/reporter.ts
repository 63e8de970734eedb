import {
  IhfError,
  Reporter,
  type ReporterOptions,
  type TrackedEvent,
} from '../../../generated/sdk/ihf-client.js';
import { encodeJson, type Route } from '../encoding.js';
import type { FakeHub } from './hub.js';
import { callHub } from './transport.js';

const BATCH_ROUTE: Route = { method: 'post', path: '/interaction-events/batch', body: 'json' };

/** Sends each event at once, as a batch of one. It starts no timer, so a test does not have to close it. */
export class FakeReporter extends Reporter {
  readonly #hub: FakeHub;
  readonly #dropped: { error: IhfError; event: TrackedEvent }[];
  readonly #options: ReporterOptions;
  readonly #callbacks: Promise<unknown>[] = [];
  readonly #reported = new WeakSet<TrackedEvent>();
  #closed = false;
  #inCallback = false;

  constructor(hub: FakeHub, dropped: { error: IhfError; event: TrackedEvent }[], options: ReporterOptions) {
    // The base class never gets an event, so it has nothing to submit.
    super(() => Promise.resolve(), options);
    this.#hub = hub;
    this.#dropped = dropped;
    this.#options = options;
  }

  override track(event: TrackedEvent): void {
    let copy = { ...event };
    try {
      if (this.#closed) throw new IhfError('The reporter is closed.', { code: 'reporter_closed' });
      copy = JSON.parse(encodeJson({ ...event, occurredAt: event.occurredAt ?? new Date() })) as TrackedEvent;
      const { waitUntil } = this.#options;
      if (waitUntil) this.#safely('waitUntil', () => void waitUntil(Promise.resolve()));
      callHub(this.#hub, BATCH_ROUTE, { events: [copy] });
    } catch (cause) {
      // `onError` may track an event again. If that fails too, the error is only logged, to avoid an endless loop.
      this.#drop(errorOfEvent(cause), copy, this.#inCallback || this.#reported.has(event));
    }
  }

  override async close(options?: { timeoutMs?: number }): Promise<void> {
    this.#closed = true;
    await super.close(options);
    await Promise.all(this.#callbacks.splice(0));
  }

  #drop(error: IhfError, event: TrackedEvent, onlyLog: boolean): void {
    const { onError } = this.#options;
    this.#dropped.push({ error, event });
    if (!onError || onlyLog) {
      console.error(`ihf-client dropped 1 events: ${error.message}`);
      return;
    }
    this.#reported.add(event);
    this.#inCallback = true;
    this.#safely('onError', () => onError(error, [event]));
    this.#inCallback = false;
  }

  #safely(name: string, callback: () => unknown): void {
    const done = new Promise((resolve) => resolve(callback()));
    this.#callbacks.push(
      done.catch((failure: unknown) => console.error(`The reporter's ${name} threw:`, failure)),
    );
  }
}

/** Returns the error that a real reporter makes of a batch's error for its first event. */
function errorOfEvent(cause: unknown): IhfError {
  if (!(cause instanceof IhfError)) return new IhfError(String(cause), { code: 'invalid_argument', cause });
  const { status, requestId, body } = cause;
  const item = body.details?.items?.[0];
  return item ? new IhfError(item.error, { code: item.code, status, requestId }) : cause;
}
