import { canonicalTime, shifted } from '../../runtime/input/time.js';
import { type Fields, isSet } from './fields.js';

/** A smaller difference between `sentAt` and the hub's clock is taken for the time that the request was under way. */
const MIN_CLOCK_ERROR_MS = 60_000;

/** A time without a zone is in UTC. */
const timeOf = (value: unknown): string | undefined =>
  typeof value === 'string' ? (canonicalTime(value) ?? canonicalTime(`${value}Z`)) : undefined;

/** Returns how far the sender's clock is behind the hub's, in milliseconds. It is 0 without a usable `sentAt`. */
export function clockErrorOf(sentAt: unknown, now: Date): number {
  const time = timeOf(sentAt);
  const error = time ? now.getTime() - Date.parse(time) : 0;
  return Math.abs(error) < MIN_CLOCK_ERROR_MS ? 0 : error;
}

/** Returns the field that says when a message happened, if it has one. */
export const timeFieldOf = (message: Fields): string | undefined =>
  ['timestamp', 'originalTimestamp'].find((field) => isSet(message[field]));

/**
 * Returns when a message happened, or undefined if `field` holds no valid time. As in Segment, that is the time of
 * receipt less the time between the event and `sentAt`. Segment's libraries call the sender's time `timestamp`, and
 * RudderStack's call it `originalTimestamp`. In a message with both, `timestamp` is already the true time.
 */
export function occurredAtOf(message: Fields, field: string, clockErrorMs: number): string | undefined {
  const time = timeOf(message[field]);
  const isFinal = field === 'timestamp' && isSet(message.originalTimestamp);
  return !time || isFinal || clockErrorMs === 0 ? time : shifted(time, clockErrorMs) || undefined;
}
