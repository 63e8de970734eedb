import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { IhfClient } from '../../generated/sdk/ihf-client.js';

export interface Subscriber {
  /** How often each record has arrived. */
  arrivals: Map<string, number>;
  /** While it is down it resets every connection. It keeps its port, which another program could take. */
  isDown: boolean;
  resets: number;
  /** Makes an open circuit probe now, and not in a minute. */
  probe(): Promise<unknown>;
}

/** A subscription, with a receiver that keeps only the ids. */
export async function startSubscriber(client: IhfClient): Promise<Subscriber> {
  const server = createServer({ keepAliveTimeout: 75_000 }, (request, response) => {
    if (subscriber.isDown) {
      subscriber.resets++;
      request.socket.resetAndDestroy();
      return;
    }
    request.resume().on('end', () => {
      const id = String(request.headers['webhook-id']);
      subscriber.arrivals.set(id, (subscriber.arrivals.get(id) ?? 0) + 1);
      response.end();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { id } = await client.createWebhookSubscription({
    eventType: 'interaction_event.created',
    targetUrl: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    retrySchedule: [2, 4, 8, 16, 32],
  });
  const subscriber: Subscriber = {
    arrivals: new Map(),
    isDown: false,
    resets: 0,
    probe: () => client.testWebhookSubscription({ id }),
  };
  return subscriber;
}
