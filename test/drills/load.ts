import { setTimeout as sleep } from 'node:timers/promises';
import { EventType, type IhfClient } from '../../generated/sdk/ihf-client.js';
import { times } from '../support/wait.js';
import type { Form } from './forms.js';
import type { Subscriber } from './subscriber.js';
import { type MarkedEvent, Tally, viewContextFor } from './tally.js';

/** The slow subscribers take this type alone. One single event a second has it. */
export const RARE_TYPE = EventType.Viewed;
const SINGLES_A_SECOND = 40;
const MAX_CALLS_IN_FLIGHT = 500;
/** Batches wait while a subscriber or the feed's reader is this far behind, so the load suits any machine. */
const MAX_LAG = 5000;

/** Writers of single events and of batches, and a reader that follows the feed through every fault. */
export class Load {
  readonly acknowledged = new Tally();
  readonly feed = new Tally();
  /** Calls that failed even with the SDK's retries. */
  readonly errors: string[] = [];
  nextMark = 0;
  readsFeed = true;
  private writing = true;
  private readonly calls = new Set<Promise<void>>();
  private readonly closed = new AbortController();

  constructor(
    private readonly client: IhfClient,
    private readonly widgetId: string,
    private readonly subscribers: Subscriber[],
    form: Form,
  ) {
    void this.keepWritingSingles();
    times(2, () => void this.keepWritingBatches(form));
    this.followFeed().catch((error: unknown) => this.noteError(error));
  }

  /** One call: a single event, or a batch. */
  write(count: number, { eventType = EventType.Clicked, client = this.client } = {}): Promise<void> {
    const events = times(count, () => this.nextEvent(eventType));
    const stored =
      count === 1
        ? client.submitInteractionEvent(events[0]).then((event) => [event])
        : client.submitInteractionEventBatch({ events }).then(({ data }) => data);
    const call = stored
      .then((records) => records.forEach(({ id }, index) => this.acknowledge({ ...events[index], id })))
      .catch((error: unknown) => this.noteError(error))
      .finally(() => this.calls.delete(call));
    this.calls.add(call);
    return call;
  }

  nextEvent(eventType = EventType.Clicked) {
    return { widgetId: this.widgetId, eventType, viewContext: viewContextFor(this.nextMark++) };
  }

  acknowledge(event: MarkedEvent): void {
    this.acknowledged.note(event);
    for (const subscriber of this.subscribers) subscriber.expect(event);
  }

  /** Also waits for the calls in flight, so that everything sent has been acknowledged or has failed. */
  async stopWriting(): Promise<void> {
    this.writing = false;
    await Promise.all(this.calls);
  }

  close(): void {
    this.writing = false;
    this.closed.abort();
  }

  /** By the clock. Writers that waited for replies would all end up at a stalled node, and hide a pause. */
  private async keepWritingSingles(): Promise<void> {
    for (let tick = 0; this.writing; tick++) {
      const eventType = tick % SINGLES_A_SECOND === 0 ? RARE_TYPE : EventType.Clicked;
      if (this.calls.size < MAX_CALLS_IN_FLIGHT) void this.write(1, { eventType });
      await sleep(1000 / SINGLES_A_SECOND);
    }
  }

  private async keepWritingBatches({ batchSize }: Form): Promise<void> {
    while (this.writing) {
      const lags = [
        this.acknowledged.size - this.feed.size,
        ...this.subscribers.map(({ owed }) => owed.size),
      ];
      if (Math.max(...lags) < MAX_LAG) await this.write(batchSize);
      await sleep(200);
    }
  }

  private async followFeed(): Promise<void> {
    const onCursor = async (): Promise<void> => {
      while (!this.readsFeed) await sleep(100);
    };
    const options = { follow: true, pollMs: 200, onCursor, signal: this.closed.signal };
    const query = { type: 'interaction_event.created', perPage: 200 };
    for await (const { data } of this.client.iterateEvents(query, options)) this.feed.note(data);
  }

  private noteError(error: unknown): void {
    if (!this.closed.signal.aborted) this.errors.push(String(error));
  }
}
