import assert from 'node:assert';
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { v7 as uuidV7 } from 'uuid';
import { times } from '../support/wait.js';
import { limitedTenant, load, requestOf } from './load.js';
import { compare, interleaved, report, withServer } from './measure.js';

const VISITORS = 1000;

export default async function collect() {
  await withServer([], {}, rates);
  await withServer([], {}, visitors);
}

async function website(hub, limits = {}) {
  const tenant = await limitedTenant(hub);
  await hub.admin.patch(`/widgets/${tenant.widgetId}`, { slug: 'checkout' });
  const { key } = await hub.admin.create('/publishable-keys', {
    hubId: tenant.hubId,
    allowedOrigins: [],
    ...limits,
  });
  return { ...tenant, path: `/api/v2/collect?key=${key}` };
}

/** The same events one by one and ten at a time; then as the script sends them, with a visitor and a time. */
async function rates(hub) {
  const { client, event, path } = await website(hub, { rateLimitPerMinute: 2e9, eventsPerDay: 2e9 });
  const { eventType, viewContext, metadata } = event;
  let [expected, sent] = [0, 0];
  const sending = (request, size) => async () => {
    const { replies, perSecond } = await load(hub.url, request, { seconds: 2 });
    expected += replies * size;
    return { perSecond: perSecond * size };
  };
  const collecting = (makeId, more) => {
    const rest = (n) =>
      JSON.stringify({ widget: 'checkout', eventType, viewContext, metadata, ...more(n) }).slice(1);
    const rests = times(VISITORS, rest);
    return sending(() => {
      const own = rests[sent++ % VISITORS];
      const body = `{"sentAt":"2026-01-01T00:00:02Z","events":[${times(10, () => `{"id":"${makeId()}",${own}`)}]}`;
      return `POST ${path} HTTP/1.1\r\nHost: hub\r\nContent-Type: text/plain\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
    }, 10);
  };
  const start = uuidV7().slice(0, 24);
  let count = 0;
  const contenders = {
    single: sending(requestOf('/interaction-events', client.key, event), 1),
    ten: collecting(randomUUID, () => ({})),
    script: collecting(
      () => start + String(count++).padStart(12, '0'),
      (n) => ({ visitorId: `visitor-${n}`, occurredAt: '2026-01-01T00:00:00.000Z' }),
    ),
  };
  await interleaved(contenders, 1);
  const rounds = await interleaved(contenders, 5);
  compare('ten events a request, against single POSTs', rounds.ten, rounds.single, 5);
  compare('  with a visitor and a time', rounds.script, rounds.single);
  assert.equal(await hub.count('interaction_events'), expected);
}

/** Each has a loopback address of its own, and sends four events every two seconds. Nothing is sent again. */
async function visitors(hub) {
  const { Agent, request } = await import('undici');
  const { path } = await website(hub);
  let [sent, failed] = [0, 0];
  await Promise.all(
    times(VISITORS, async (n) => {
      const dispatcher = new Agent({ localAddress: `127.1.${n >> 7}.${(n % 128) + 1}` });
      await sleep(n * 2);
      for (let round = 0; round < 15; round++) {
        const events = times(4, () => ({
          id: randomUUID(),
          widget: 'checkout',
          eventType: 'clicked',
          visitorId: `visitor-${n}`,
        }));
        const annotations =
          round === n % 15
            ? [{ id: randomUUID(), widget: 'checkout', category: 'praise', body: 'Good' }]
            : [];
        const body = JSON.stringify({ events, annotations });
        const reply = request(hub.url + path, {
          method: 'POST',
          dispatcher,
          body,
          headers: { 'content-type': 'text/plain' },
        });
        const [{ statusCode, body: answer }] = await Promise.all([reply, sleep(2000)]);
        await answer.dump();
        sent += events.length;
        failed += Number(statusCode !== 200);
      }
      await dispatcher.close();
    }),
  );
  const [events, annotations] = [await hub.count('interaction_events'), await hub.count('annotations')];
  report(
    '1,000 visitors for 30 s, default settings',
    `${events} of ${sent} events, ${annotations} annotations, ${failed} refusals `,
    'none lost',
    events === sent && annotations === VISITORS,
  );
}
