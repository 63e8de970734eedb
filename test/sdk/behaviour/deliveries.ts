import { createHmac } from 'node:crypto';
import { exampleDeliveryOf } from './examples.js';

const KEYS = { current: Buffer.alloc(32, 1), other: Buffer.alloc(32, 2), empty: Buffer.alloc(0) };

/** Returns the fields of a `verify` task, with a delivery that is signed as the manual describes. */
export function verifyTaskOf({ delivery, secret = 'current' }) {
  const { signedWith = ['current'], ageSeconds = 0, replace, headers: replacedHeaders } = delivery;
  const payload = exampleDeliveryOf('interaction_event.created');
  // The indentation and the accent expose an SDK that parses or re-encodes the body before it checks it.
  const body = JSON.stringify({ ...payload, data: { ...payload.data, viewContext: '/café' } }, null, 1);
  const id = crypto.randomUUID();
  const timestamp = String(Math.floor(Date.now() / 1000) - ageSeconds);
  const signatures = signedWith.map(
    (name) => `v1,${createHmac('sha256', KEYS[name]).update(`${id}.${timestamp}.${body}`).digest('base64')}`,
  );
  const headers = {
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': signatures.join(' '),
    ...replacedHeaders,
  };
  return {
    body: replace ? body.replace(...replace) : body,
    headers: Object.fromEntries(Object.entries(headers).filter(([, value]) => value !== null)),
    secret: `whsec_${KEYS[secret].toString('base64')}`,
  };
}
