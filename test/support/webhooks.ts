import { startReceiver } from './receiver.js';
import { until } from './wait.js';

export const LOOPBACK = { IHF_WEBHOOK_ALLOW_CIDRS: '127.0.0.1' };

export const answering =
  (status, headers = {}) =>
  (_request, response) =>
    response.writeHead(status, headers).end();
export const hanging = () => undefined;

/** A receiver, subscribed by `client`, with shortcuts to what the hub says of it. */
export async function subscribe(client, { answer, ...fields } = {}) {
  const receiver = await startReceiver(answer);
  const { id, secret } = await client.create('/webhook-subscriptions', {
    eventType: 'interaction_event.created',
    targetUrl: `${receiver.url}/hook?a=1`,
    ...fields,
  });
  const atLeast = (list) => (count) =>
    until(async () => {
      const { data } = await client.read(`${list}?subscription_id=${id}&sort=created_at:asc&per_page=200`);
      return data.length >= count && data;
    });
  return Object.assign(receiver, {
    id,
    secret,
    path: `/webhook-subscriptions/${id}`,
    attempts: atLeast('/webhook-deliveries'),
    deadLetters: atLeast('/dead-letters'),
    ids: () => receiver.requests.map(({ headers }) => headers['webhook-id']),
    received: (count, timeoutMs?) => until(() => new Set(receiver.ids()).size >= count, timeoutMs),
  });
}

/** Waits until everything committed so far has been published, and the subscription's queue is empty. */
export const settled = (hub, { id }) =>
  until(
    async () =>
      (await hub.count(
        `(SELECT FROM outbox WHERE last_position IS NULL UNION ALL SELECT FROM webhook_queue WHERE subscription_id = '${id}'
          UNION ALL SELECT FROM webhook_backlog WHERE subscription_id = '${id}') waiting`,
      )) === 0,
  );

export async function submitMany({ client, event }, count) {
  const ids = [];
  for (let left = count; left > 0; left -= 1000) {
    const { data } = await client.create('/interaction-events/batch', {
      events: Array(Math.min(left, 1000)).fill(event),
    });
    ids.push(...data.map(({ id }) => id));
  }
  return ids;
}
