import { limitedTenant, load, requestOf } from './load.js';
import { figure, report, withServer } from './measure.js';

const MINUTES = Number(process.env.MINUTES ?? 10);

/** The node's resident memory after each minute of POSTs over 64 connections. */
export default function memory() {
  return withServer([], {}, async (hub) => {
    const { client, event } = await limitedTenant(hub);
    const request = requestOf(
      '/interaction-events',
      client.key,
      event,
      () => `Idempotency-Key: ${crypto.randomUUID()}\r\n`,
    );
    const samples = [];
    for (let minute = 0; minute < MINUTES; minute++) {
      await load(hub.url, request, { seconds: 60 });
      samples.push(
        Number(/^process_resident_memory_bytes (\d+)/m.exec(await hub.admin.text('~/metrics'))[1]) / 1e6,
      );
    }
    const flat = samples.at(-1) <= samples[Math.min(1, MINUTES - 1)] * 1.1;
    report(
      `memory over ${MINUTES} minutes of load`,
      `${samples.map(figure).join(' ')} MB `,
      '< 300 MB, and flat',
      Math.max(...samples) < 300 && flat,
    );
  });
}
