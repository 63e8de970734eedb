import assert from 'node:assert';
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { v7 as uuidV7 } from 'uuid';
import { times } from '../support/wait.js';
import { RELEASES } from '../upgrade/releases.js';
import { limitedTenant, load, requestOf } from './load.js';
import { compare, interleaved, report, withServer } from './measure.js';

const VISITORS = 1000;

export default async function collect() {
  await withServer([], {}, rates);
  await withServer([], {}, (hub) =>
    withServer([], {}, (released) => additions(hub, released), RELEASES.at(-1).main),
  );
  await withServer([], {}, visitors);
}

async function website(hub, limits = {}) {
  const tenant = await limitedTenant(hub);
  await hub.admin.patch(`/widgets/${tenant.widgetId}`, { slug: 'checkout' });
  // The test client would check the last release's reply against today's contract, which has more fields.
  const reply = await fetch(`${hub.url}/api/v2/publishable-keys`, {
    method: 'POST',
    headers: { Authorization: `Bearer ${hub.admin.key}`, 'Content-Type': 'application/json' },
    body: JSON.stringify({ hubId: tenant.hubId, allowedOrigins: [], ...limits }),
  });
  assert.equal(reply.status, 201);
  const { key } = await reply.json();
  return { ...tenant, key, path: `/api/v2/collect?key=${key}` };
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

const NO_LIMITS = { rateLimitPerMinute: 2e9, eventsPerDay: 2e9 };
const CAMPAIGN = { utm_campaign: 'spring', utm_source: 'newsletter' };

/** Returns a contender that posts ten events at a time. `bodyOf` gets the number of a visitor. */
function sendingTen(hub, path, bodyOf, headers = '') {
  let sent = 0;
  // The bodies are built beforehand, so that the load generator leaves the cores to the hub.
  const templates = times(VISITORS, (n) => JSON.stringify(bodyOf(n)).split('{id}'));
  const request = () => {
    const body = templates[sent++ % VISITORS].reduce((text, part) => text + randomUUID() + part);
    return `POST ${path} HTTP/1.1\r\nHost: hub\r\n${headers}Content-Type: text/plain\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
  };
  return async () => {
    const before = await hub.count('interaction_events');
    const { replies, perSecond } = await load(hub.url, request, { seconds: 2 });
    assert.equal(await hub.count('interaction_events'), before + replies * 10);
    return { perSecond: perSecond * 10 };
  };
}

/** Segment's protocol against `/collect`, and `/collect` with context and links against the last release's. */
async function additions(hub, released) {
  const [site, releasedSite] = [await website(hub, NO_LIMITS), await website(released, NO_LIMITS)];
  const { eventType, viewContext, metadata } = site.event;
  const time = '2026-01-01T00:00:00.000Z';
  const events = (n, more = {}) =>
    times(10, () => ({
      id: '{id}',
      widget: 'checkout',
      eventType,
      viewContext,
      metadata,
      visitorId: `visitor-${n}`,
      occurredAt: time,
      ...more,
    }));
  const messages = (n) =>
    times(10, () => ({
      type: 'track',
      messageId: 'node-next-{id}',
      event: eventType,
      properties: metadata,
      userId: `visitor-${n}`,
      timestamp: time,
      context: {
        library: { name: '@segment/analytics-node', version: '3.1.0' },
        page: { path: viewContext },
      },
    }));
  const contenders = {
    released: sendingTen(released, releasedSite.path, (n) => ({ events: events(n) })),
    plain: sendingTen(hub, site.path, (n) => ({ events: events(n) })),
    linked: sendingTen(hub, site.path, (n) => ({
      events: events(n, { context: { device: 'mobile', ...CAMPAIGN } }),
      links: [{ anonymousId: `browser-${n}`, visitorId: `visitor-${n}` }],
    })),
    segment: sendingTen(
      hub,
      '/v1/batch',
      (n) => ({ batch: messages(n) }),
      `Authorization: Basic ${btoa(`${site.key}:`)}\r\n`,
    ),
  };
  await interleaved(contenders, 1);
  const rounds = await interleaved(contenders, 5);
  compare('/v1/batch, against /collect', rounds.segment, rounds.plain, 0.8);
  compare('context and a link, against the last release', rounds.linked, rounds.released, 0.85);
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
