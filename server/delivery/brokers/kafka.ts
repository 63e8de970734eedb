import { isIP } from 'node:net';
import {
  compatibilityPartitioner,
  type GenericError,
  ProduceAcks,
  Producer,
  stringSerializers,
} from '@platformatic/kafka';
import type { Outcome } from '../transport.js';
import type { KafkaAddress } from './address.js';
import { type BrokerMessage, CONNECT_TIMEOUT_MS, CONTENT_TYPE, type Publisher } from './publisher.js';

/** Safely below the megabyte that a broker takes by default. */
const BATCH_BYTES = 800_000;

export function createKafkaPublisher(
  { bootstrap, topic, tls, credentials, mechanism }: KafkaAddress,
  ca: string | undefined,
): Publisher {
  const producer = new Producer({
    clientId: 'interaction-hub',
    bootstrapBrokers: bootstrap,
    serializers: stringSerializers,
    // The Java client's, so that other producers put a hub's id in the same partition.
    partitioner: compatibilityPartitioner,
    autocreateTopics: false,
    connectTimeout: CONNECT_TIMEOUT_MS,
    // Enough for a change of leader. A retry cannot reorder, since only one batch is in flight.
    retries: 2,
    retryDelay: 250,
    ...(tls && { tls: { ca }, tlsServerName: bootstrap.every(({ host }) => !isIP(host)) }),
    ...(credentials && { sasl: { mechanism, ...credentials } }),
  });

  async function publish(batch: BrokerMessage[]): Promise<Outcome[]> {
    try {
      await producer.send({
        acks: ProduceAcks.ALL,
        messages: batch.map(({ key, body, traceparent }) => ({
          topic,
          key,
          value: body,
          headers: { 'content-type': CONTENT_TYPE, ...(traceparent && { traceparent }) },
        })),
      });
      return batch.map(() => ({}));
    } catch (error) {
      const refusal = ['MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE', 'INVALID_RECORD'].find((code) =>
        (error as Partial<GenericError>).findBy?.('apiId', code),
      );
      if (!refusal) throw error;
      // Kafka refuses a batch as a whole. Halving finds what fits, or the one message to blame.
      if (batch.length > 1) return publish(batch.slice(0, batch.length >> 1));
      return [{ error: `Kafka refused the message: ${refusal}.` }];
    }
  }

  return { publish: (messages) => publish(firstBatchOf(messages)), close: () => producer.close() };
}

function firstBatchOf(messages: BrokerMessage[]): BrokerMessage[] {
  let bytes = 0;
  return messages.filter(
    ({ body }, index) => (bytes += Buffer.byteLength(body)) <= BATCH_BYTES || index === 0,
  );
}
