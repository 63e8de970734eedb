// graphile-worker as it comes, with 32 slots: one job, one signed POST and one attempt row for each delivery.
import { createHmac } from 'node:crypto';
import { Logger, run } from 'graphile-worker';
import { request } from 'undici';

async function deliver(payload, { query }) {
  const body = JSON.stringify(payload);
  const startedAt = Date.now();
  const headers = {
    'webhook-id': payload.id,
    'X-IHF-Signature': `sha256=${createHmac('sha256', 'secret').update(body).digest('hex')}`,
  };
  const reply = await request(process.env.TARGET_URL, { method: 'POST', headers, body });
  await reply.body.dump();
  await query(
    `INSERT INTO webhook_deliveries (subscription_id, message_id, event, attempt, status, response_code, latency_ms, payload)
     VALUES ($1, $1, $2, 1, 'succeeded', $3, $4, $5)`,
    [payload.id, payload.event, reply.statusCode, Date.now() - startedAt, body],
  );
}

await run({
  connectionString: process.env.DATABASE_URL,
  concurrency: 32,
  taskList: { deliver },
  logger: new Logger(() => () => undefined),
});
console.log('ready');
