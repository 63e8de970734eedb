import type { ClientRequest } from 'node:http';
import { codeOf, messageOf } from '../../platform/failure.js';
import { VERSION } from '../../platform/package-files.js';
import { traceHeaders } from '../../runtime/http/trace-context.js';
import type { Services } from '../../runtime/services.js';
import { createConnections } from './connections.js';
import type { Subscription } from './leases.js';
import { signatureHeaders } from './signing.js';
import { type Delivery, type Outcome, SEND_TIMEOUT_MS, type Transport } from './transport.js';

/** The status alone decides. The body is read, this far and for this long, only to keep the connection. */
const MAX_REPLY_BYTES = 64 * 1024;
const BODY_PATIENCE_MS = 1000;
const MAX_RETRY_AFTER_SECONDS = 24 * 3600;

/** By Node's own client: undici fails on an unasked `100 Continue`, and on a 204 with a Content-Length. */
export function createHttpTransport({ targetGuard, settings, clock }: Services): Transport {
  const connections = createConnections(targetGuard, settings.webhookProxyUrl);

  async function post(
    { targetUrl, secrets, headers: own }: Subscription,
    delivery: Delivery,
    body: string,
  ): Promise<Outcome> {
    const headers = {
      ...own,
      'Content-Type': 'application/json',
      'User-Agent': `interaction-hub/${VERSION}`,
      ...traceHeaders(delivery.trace),
      ...signatureHeaders(secrets, delivery.recordId, body, clock()),
    };
    const request = await connections.post(new URL(targetUrl), headers);
    const { status, retryAfter, start } = await replyTo(request.end(body));
    if (status >= 200 && status < 300) return { responseCode: status };
    const redirect = status >= 300 && status < 400 ? ', and redirects are not followed' : '';
    const who = status === 407 ? 'proxy' : 'receiver';
    return {
      responseCode: status,
      retryAfterSeconds: retryAfterOf(retryAfter, clock()),
      error: `The ${who} answered ${status}${redirect}. ${start ?? ''}`.trim(),
    };
  }

  return {
    groupSize: 1,
    parallel: 32,
    ordered: false,
    failuresWithinMs: 30_000,
    showsItIsUp: ({ error }) => error === undefined,
    payloadOf: ({ recordId, topic, record, subscriptionId, queuedAt }) =>
      JSON.stringify({
        id: recordId,
        event: topic,
        timestamp: record?.createdAt ?? queuedAt,
        data: record ?? { subscriptionId },
      }),
    canRemake: ({ topic }) => topic === 'interaction_event.created',
    send: (subscription, messages) =>
      Promise.all(
        messages.map(({ delivery, payload }) => post(subscription, delivery, payload).catch(failed)),
      ),
    close() {
      connections.close();
      return Promise.resolve();
    },
  };
}

interface Reply {
  status: number;
  retryAfter?: string;
  /** The first words of its body, for the log. */
  start?: string;
}

/** Rejects only if no final status arrives. Whatever goes wrong after that, the status stands. */
function replyTo(request: ClientRequest): Promise<Reply> {
  return new Promise((resolve, reject) => {
    let reply: Reply | undefined;
    const end = (error: Error & { rawPacket?: Buffer }): void => {
      clearTimeout(timer);
      // The parser refuses some headers that other clients put up with.
      const status = /^HTTP\/1\.[01] ([2-5]\d\d)\b/.exec(
        error.rawPacket?.toString('latin1', 0, 16) ?? '',
      )?.[1];
      if (reply ?? status) resolve(reply ?? { status: Number(status) });
      else reject(error);
      request.destroy();
    };
    let timer = setTimeout(
      () => end(new Error(`No reply within ${SEND_TIMEOUT_MS / 1000} s.`)),
      SEND_TIMEOUT_MS,
    );

    request.on('error', end).on('response', (response) => {
      const answered: Reply = {
        status: response.statusCode ?? 0,
        retryAfter: response.headers['retry-after'],
      };
      const enough = (): void => end(new Error('The rest of the body is not awaited.'));
      reply = answered;
      clearTimeout(timer);
      timer = setTimeout(enough, BODY_PATIENCE_MS);
      let size = 0;
      response.on('error', end).on('data', (chunk: Buffer) => {
        answered.start ??= chunk.toString('utf8', 0, 300).replace(/[\p{Cc}\s]+/gu, ' ');
        if ((size += chunk.length) > MAX_REPLY_BYTES) enough();
      });
      response.on('end', () => {
        clearTimeout(timer);
        resolve(answered);
      });
    });
  });
}

function failed(error: unknown): Outcome {
  if (codeOf(error) === 'ECONNRESET') return { error: 'The receiver closed the connection without a reply.' };
  return { error: messageOf(error) || codeOf(error) || 'The request failed.' };
}

function retryAfterOf(header: string | undefined, now: Date): number | undefined {
  if (header === undefined) return undefined;
  const seconds = /^\d+$/.test(header) ? Number(header) : (Date.parse(header) - now.getTime()) / 1000;
  return seconds > 0 ? Math.min(seconds, MAX_RETRY_AFTER_SECONDS) : undefined;
}
