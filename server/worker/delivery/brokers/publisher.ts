import { messageOf } from '../../../platform/failure.js';
import type { Outcome } from '../transport.js';

/** The structured mode of the CloudEvents bindings: the body is the whole event. */
export const CONTENT_TYPE = 'application/cloudevents+json; charset=utf-8';

/** Below SEND_TIMEOUT_MS, so that the client's own error, which says more, comes first. */
export const CONNECT_TIMEOUT_MS = 5000;

export interface BrokerMessage {
  id: string;
  key: string;
  body: string;
  headers: Record<string, string>;
}

/** One subscription's client. It connects when it first publishes. */
export interface Publisher {
  /**
   * Publishes some or all of the messages, from each key's first on, and answers those by position once the broker
   * has taken or refused each. It throws if the fault is not a message's own.
   */
  publish(messages: BrokerMessage[]): Promise<(Outcome | undefined)[]>;
  close(): Promise<void>;
}

/** The clients wrap an error several times over, and the innermost says what to put right. */
export function reasonOf(error: unknown): string {
  const { errors, cause } = Object(error) as { errors?: unknown[]; cause?: unknown };
  const inner = errors?.find(Boolean) ?? cause;
  if (inner) return reasonOf(inner);
  return (messageOf(error) || 'The broker could not be reached.').replace(/\p{Cc}/gu, ' ').slice(0, 500);
}
