// Reads large pages or writes large batches without a pause. On SIGINT it prints the bytes that it has moved.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';

const { URL: url, CLIENTS, KEY, WIDGET } = process.env;
const event = {
  widgetId: WIDGET,
  eventType: 'clicked',
  metadata: { text: randomBytes(23_200).toString('hex') },
};
const body = url.endsWith('/batch')
  ? Buffer.from(JSON.stringify({ events: Array(99).fill(event) }))
  : undefined;
const headers = { Authorization: `Bearer ${KEY}`, 'Content-Type': 'application/json' };
let bytes = 0;

async function keepGoing() {
  for (;;) {
    const [reply] = await once(
      request(url, { method: body ? 'POST' : 'GET', headers }).end(body),
      'response',
    );
    for await (const chunk of reply) bytes += chunk.length;
    if (reply.statusCode === 201) bytes += body.length;
  }
}

process.on('SIGINT', () => process.stdout.write(`${bytes}\n`, () => process.exit()));
for (let n = 0; n < Number(CLIENTS); n++) void keepGoing();
console.log('started');
