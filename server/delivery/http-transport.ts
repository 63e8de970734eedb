import { EventEmitter } from 'node:events';
import { isIP } from 'node:net';
import { Agent, buildConnector, type Dispatcher } from 'undici';
import { codeOf, messageOf } from '../failure.js';
import { VERSION } from '../package-files.js';
import type { Services } from '../services.js';
import type { Subscription } from './queue.js';
import { signatureHeaders } from './signing.js';
import type { TargetGuard } from './target-guard.js';
import { type Delivery, type Outcome, SEND_TIMEOUT_MS, type Transport } from './transport.js';

/** Of a longer reply no more is read; its status alone decides. */
const MAX_REPLY_BYTES = 64 * 1024;
const MAX_RETRY_AFTER_SECONDS = 24 * 3600;

export function createHttpTransport({ targetGuard, clock }: Services): Transport {
  const agent = new Agent({ connect: guardedConnector(targetGuard) });

  async function post(
    { targetUrl, secrets }: Subscription,
    delivery: Delivery,
    body: string,
    signal: EventEmitter,
    outcome: Outcome,
  ): Promise<void> {
    const { origin, pathname, search } = new URL(targetUrl);
    const reply = await agent.request({
      origin,
      path: pathname + search,
      method: 'POST',
      headers: {
        'Content-Type': 'application/json',
        'User-Agent': `interaction-hub/${VERSION}`,
        ...(delivery.traceparent && { traceparent: delivery.traceparent }),
        ...signatureHeaders(secrets, delivery.recordId, body, clock()),
      },
      body,
      signal,
    });
    outcome.responseCode = reply.statusCode;
    outcome.retryAfterSeconds = retryAfterOf(reply.headers['retry-after'], clock());
    const start = await readStart(reply.body);
    if (reply.statusCode < 300) return;
    const redirect = reply.statusCode < 400 ? ', and redirects are not followed' : '';
    throw new Error(`The receiver answered ${reply.statusCode}${redirect}. ${start}`);
  }

  function send(subscription: Subscription, delivery: Delivery, body: string): Promise<Outcome> {
    return new Promise((resolve) => {
      const outcome: Outcome = {};
      // undici takes an emitter as its signal, which costs far less than an AbortController.
      const signal = new EventEmitter();
      const timer = setTimeout(() => {
        resolve({ ...outcome, error: `No complete reply within ${SEND_TIMEOUT_MS / 1000} s.` });
        signal.emit('abort');
      }, SEND_TIMEOUT_MS);
      void post(subscription, delivery, body, signal, outcome)
        .catch(
          (error: unknown) => (outcome.error = messageOf(error) || codeOf(error) || 'The request failed.'),
        )
        .then(() => {
          clearTimeout(timer);
          resolve(outcome);
        });
    });
  }

  return {
    groupSize: 1,
    parallel: 32,
    ordered: false,
    showsItIsUp: ({ error }) => error === undefined,
    payloadOf: ({ recordId, topic, record, subscriptionId, queuedAt }) =>
      JSON.stringify({
        id: recordId,
        event: topic,
        timestamp: record?.createdAt ?? queuedAt,
        data: record ?? { subscriptionId },
      }),
    send: (subscription, messages) =>
      Promise.all(messages.map(({ delivery, payload }) => send(subscription, delivery, payload))),
    close: () => agent.destroy(),
  };
}

/** A socket connects to the very addresses that the guard passed, so a name cannot change in between. */
function guardedConnector(guard: TargetGuard): buildConnector.connector {
  const connect = buildConnector({
    timeout: SEND_TIMEOUT_MS,
    autoSelectFamily: true,
    lookup(hostname, _options, callback) {
      guard(hostname).then(
        (addresses) =>
          callback(
            null,
            addresses.map((address) => ({ address, family: isIP(address) })),
          ),
        (error: unknown) => callback(error as Error, []),
      );
    },
  });
  return (options, callback) => {
    // Node does no look-up for an address.
    const checked = isIP(options.hostname) ? guard(options.hostname) : Promise.resolve();
    checked.then(() => connect(options, callback)).catch((error: unknown) => callback(error as Error, null));
  };
}

/** Reads a reply to its end or to the limit, and answers its first words for the log. */
async function readStart(body: Dispatcher.ResponseData['body']): Promise<string> {
  let start: string | undefined;
  let size = 0;
  for await (const chunk of body as AsyncIterable<Buffer>) {
    start ??= chunk.toString('utf8', 0, 300).replace(/[\p{Cc}\s]+/gu, ' ');
    size += chunk.length;
    if (size > MAX_REPLY_BYTES) break;
  }
  return start ?? '';
}

function retryAfterOf(header: string | string[] | undefined, now: Date): number | undefined {
  if (typeof header !== 'string') return undefined;
  const seconds = /^\d+$/.test(header) ? Number(header) : (Date.parse(header) - now.getTime()) / 1000;
  return seconds > 0 ? Math.min(seconds, MAX_RETRY_AFTER_SECONDS) : undefined;
}
