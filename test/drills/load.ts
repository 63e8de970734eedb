import { setTimeout as sleep } from 'node:timers/promises';
import { EventType, type IhfClient } from '../../generated/sdk/ihf-client.js';
import { times } from '../support/wait.js';

const BATCH_SIZE = 50;

/** Paced writers of single events and of batches, and a reader that follows the feed through every fault. */
export class Load {
  readonly acknowledged: string[] = [];
  readonly feed: string[] = [];
  /** Calls that failed even with the SDK's retries. */
  readonly errors: string[] = [];
  private sent = 0;
  private writing = true;
  private readonly writers: Promise<void>[];
  private readonly closed = new AbortController();

  constructor(
    private readonly client: IhfClient,
    private readonly widgetId: string,
  ) {
    this.writers = [
      ...times(4, () => this.keepWriting(50, () => this.writeOne())),
      ...times(2, () => this.keepWriting(200, () => this.writeBatch())),
    ];
    this.followFeed().catch((error: unknown) => this.note(error));
  }

  /** Also waits for the calls in flight, so that everything sent has been acknowledged or has failed. */
  async stopWriting(): Promise<void> {
    this.writing = false;
    await Promise.all(this.writers);
  }

  close(): void {
    this.writing = false;
    this.closed.abort();
  }

  /** A retry that was stored again would have a new id, so each event carries a mark of its own. */
  private nextEvent() {
    return { widgetId: this.widgetId, eventType: EventType.Clicked, viewContext: `/drill/${this.sent++}` };
  }

  private async writeOne(): Promise<{ id: string }[]> {
    return [await this.client.submitInteractionEvent(this.nextEvent(), { signal: this.closed.signal })];
  }

  private async writeBatch(): Promise<{ id: string }[]> {
    const events = times(BATCH_SIZE, () => this.nextEvent());
    return (await this.client.submitInteractionEventBatch({ events }, { signal: this.closed.signal })).data;
  }

  private async keepWriting(pauseMs: number, write: () => Promise<{ id: string }[]>): Promise<void> {
    while (this.writing) {
      try {
        this.acknowledged.push(...(await write()).map(({ id }) => id));
      } catch (error) {
        this.note(error);
      }
      await sleep(pauseMs);
    }
  }

  private async followFeed(): Promise<void> {
    const options = { follow: true, pollMs: 200, signal: this.closed.signal };
    for await (const { id } of this.client.iterateEvents({ type: 'clicked', perPage: 200 }, options))
      this.feed.push(id);
  }

  private note(error: unknown): void {
    if (!this.closed.signal.aborted) this.errors.push(String(error));
  }
}
