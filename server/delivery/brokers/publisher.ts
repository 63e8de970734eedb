import type { Outcome } from '../transport.js';

/** The structured mode of the CloudEvents bindings: the body is the whole event. */
export const CONTENT_TYPE = 'application/cloudevents+json; charset=utf-8';

/** Below SEND_TIMEOUT_MS, so that the client's own error, which says more, comes first. */
export const CONNECT_TIMEOUT_MS = 5000;

export interface BrokerMessage {
  id: string;
  key: string;
  body: string;
  traceparent: string | null;
}

/** One subscription's client. It connects when it first publishes. */
export interface Publisher {
  /**
   * Publishes some or all of the messages, from the first on, and answers those by position once the broker has
   * taken or refused each. It throws if the fault is not a message's own.
   */
  publish(messages: BrokerMessage[]): Promise<Outcome[]>;
  close(): Promise<void>;
}
