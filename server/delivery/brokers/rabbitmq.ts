import { setTimeout as sleep } from 'node:timers/promises';
import { type ChannelModel, type ConfirmChannel, connect, type Message } from 'amqplib';
import type { Outcome } from '../transport.js';
import type { RabbitAddress } from './address.js';
import { type BrokerMessage, CONNECT_TIMEOUT_MS, CONTENT_TYPE, type Publisher } from './publisher.js';

/** A broker that is short of memory or disk stops reading, and would never answer a goodbye. */
const GOODBYE_MS = 500;

interface Link {
  connection: ChannelModel;
  channel: ConfirmChannel;
  /** What ended the channel, once it has ended. */
  fault?: Error;
}

export function createRabbitPublisher(address: RabbitAddress, ca: string | undefined): Publisher {
  const { tls, host, port, vhost, exchange, credentials } = address;
  let hangUp = new AbortController();
  let link: Link | undefined;

  async function open(): Promise<Link> {
    hangUp.abort();
    hangUp = new AbortController();
    const socketOptions = { ca, timeout: CONNECT_TIMEOUT_MS, noDelay: true, signal: hangUp.signal };
    const connection = await connect(
      {
        protocol: tls ? 'amqps' : 'amqp',
        hostname: host,
        port,
        vhost: encodeURIComponent(vhost),
        ...credentials,
      },
      socketOptions,
    );
    // Its channel ends with it, and that is watched.
    connection.on('error', () => undefined);
    const opened: Link = { connection, channel: await connection.createConfirmChannel() };
    opened.channel.on('error', (error: Error) => (opened.fault = error));
    opened.channel.on('close', () => (opened.fault ??= new Error('The connection was closed.')));
    return opened;
  }

  const confirmed = (
    channel: ConfirmChannel,
    { id, key, body, traceparent }: BrokerMessage,
  ): Promise<boolean> =>
    new Promise((resolve) => {
      const headers = traceparent ? { traceparent } : {};
      const options = {
        mandatory: true,
        persistent: true,
        messageId: id,
        contentType: CONTENT_TYPE,
        headers,
      };
      channel.publish(exchange, key, Buffer.from(body), options, (error: unknown) => resolve(!error));
    });

  return {
    async publish(messages) {
      if (!link || link.fault) link = await open();
      const current = link;
      // RabbitMQ confirms a message that no queue took, too, but returns it first.
      const returned = new Set<unknown>();
      const onReturn = ({ properties }: Message): void => void returned.add(properties.messageId);
      current.channel.on('return', onReturn);
      const taken = await Promise.all(messages.map((message) => confirmed(current.channel, message)));
      current.channel.off('return', onReturn);
      if (current.fault) throw current.fault;

      return messages.map(({ id, key }, index): Outcome => {
        if (returned.has(id)) return { error: `The exchange ${exchange} routes the key ${key} to no queue.` };
        return taken[index] ? {} : { error: 'RabbitMQ refused the message; a queue may be full.' };
      });
    },

    async close() {
      await Promise.race([link?.connection.close(), sleep(GOODBYE_MS, undefined, { ref: false })]).finally(
        () => hangUp.abort(),
      );
    },
  };
}
