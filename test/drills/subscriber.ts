import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { IhfClient } from '../../generated/sdk/ihf-client.js';
import { type MarkedEvent, markOf, Tally } from './tally.js';

export const EVERY_EVENT = 'interaction_event.created';

/** A subscription and its receiver, which knows what it is still owed. */
export class Subscriber {
  id = '';
  url = '';
  readonly arrivals = new Tally();
  /** The marks of events that were acknowledged and have not arrived. */
  readonly owed = new Set<number>();
  /** Since when it has been owed something and got nothing new. A repeat is no progress. */
  waitingSince = 0;
  newestMark = -1;
  /** While it is down it resets every connection. It keeps its port, which another program could take. */
  isDown = false;
  resets = 0;

  private constructor(
    private readonly eventType: string,
    private readonly answerMs: number,
  ) {}

  static async start(client: IhfClient, eventType: string, answerMs = 0): Promise<Subscriber> {
    const subscriber = new Subscriber(eventType, answerMs);
    const server = createServer({ keepAliveTimeout: 75_000 }, (request, response) =>
      subscriber.receive(request, response),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    subscriber.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
    const subscription = { eventType, targetUrl: subscriber.url, retrySchedule: [2, 4, 8, 16, 32] };
    subscriber.id = (await client.createWebhookSubscription(subscription)).id;
    return subscriber;
  }

  /** A delivery can overtake the reply that acknowledges its event. */
  expect(event: MarkedEvent): void {
    if (this.eventType !== EVERY_EVENT && this.eventType !== event.eventType) return;
    const mark = markOf(event);
    if (this.arrivals.has(mark)) return;
    if (this.owed.size === 0) this.waitingSince = performance.now();
    this.owed.add(mark);
  }

  private receive(request: IncomingMessage, response: ServerResponse): void {
    if (this.isDown) {
      this.resets++;
      request.socket.resetAndDestroy();
      return;
    }
    let body = '';
    request.setEncoding('utf8').on('data', (text) => (body += text));
    request.on('end', () => {
      const { event, data } = JSON.parse(body);
      if (event === EVERY_EVENT) this.note(data);
      if (this.answerMs > 0) setTimeout(() => response.end(), this.answerMs);
      else response.end();
    });
  }

  private note(event: MarkedEvent): void {
    if (!this.arrivals.note(event)) return;
    const mark = markOf(event);
    this.owed.delete(mark);
    this.newestMark = Math.max(this.newestMark, mark);
    this.waitingSince = performance.now();
  }
}
