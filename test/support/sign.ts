import { createHmac } from 'node:crypto';

/** The headers of a signed service call, made as the manual describes. */
export function signedHeaders(
  secret,
  method,
  path,
  body = '',
  { timestamp = Math.floor(Date.now() / 1000), nonce = crypto.randomUUID() } = {},
) {
  const signature = createHmac('sha256', secret)
    .update([method, `/api/v2${path}`, timestamp, nonce, body].join('\n'))
    .digest('hex');
  return {
    'X-Service-Name': 'tests',
    'X-Request-Timestamp': timestamp,
    'X-Request-Nonce': nonce,
    'X-Service-Signature': `sha256=${signature}`,
  };
}
