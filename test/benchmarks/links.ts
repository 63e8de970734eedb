// What links cost: beside the events of /collect, and for a person with many events.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { times } from '../support/wait.js';
import { limitedTenant, load } from './load.js';
import { compare, interleaved, withServer } from './measure.js';

const VISITORS = 1000;

export default async function links() {
  await withServer([], {}, async (hub) => {
    const tenant = await limitedTenant(hub);
    const limits = { rateLimitPerMinute: 2e9, eventsPerDay: 2e9 };
    const { key } = await hub.admin.create('/publishable-keys', {
      hubId: tenant.hubId,
      allowedOrigins: [],
      ...limits,
    });
    const sending = (makeBody) => () =>
      load(
        hub.url,
        () => {
          const body = JSON.stringify(makeBody());
          return `POST /api/v2/collect?key=${key} HTTP/1.1\r\nHost: hub\r\nContent-Type: text/plain\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
        },
        { seconds: 2 },
      );
    await besideEvents(hub, tenant, sending);
    await ofBusyPerson(hub, tenant, sending);
  });
}

async function besideEvents(hub, { widgetId, event }, sending) {
  const { eventType, viewContext, metadata } = event;
  let sent = 0;
  const tenEventsWith = (linksOf) =>
    sending(() => {
      const visitorId = `visitor-${sent++ % VISITORS}`;
      const events = times(10, () => ({
        id: randomUUID(),
        widget: widgetId,
        eventType,
        viewContext,
        metadata,
        visitorId,
      }));
      return { events, links: linksOf(visitorId) };
    });
  const contenders = {
    none: tenEventsWith(() => undefined),
    known: tenEventsWith((visitorId) => [{ anonymousId: `browser-of-${visitorId}`, visitorId }]),
    fresh: tenEventsWith((visitorId) => [{ anonymousId: randomUUID(), visitorId }]),
  };
  await interleaved(contenders, 1);
  const rounds = await interleaved(contenders, 5);
  compare('ten events and a known link a request, against no link', rounds.known, rounds.none, 0.85);
  compare('  with a new link in every request', rounds.fresh, rounds.none);
  assert.ok((await hub.count('visitor_links')) > VISITORS);
}

async function ofBusyPerson(hub, { hubId, widgetId }, sending) {
  await hub.sql(`
    INSERT INTO interaction_events (hub_id, widget_id, event_type, visitor_id)
    SELECT '${hubId}', '${widgetId}', 'clicked', id FROM visitors_of('{${hubId}}', '{busy}'), generate_series(1, 100000)`);
  const linkingTo = (visitorId) => sending(() => ({ links: [{ anonymousId: randomUUID(), visitorId }] }));
  const rounds = await interleaved({ busy: linkingTo('busy'), idle: linkingTo('idle') }, 3);
  compare('new links to a person with 100,000 events, against none', rounds.busy, rounds.idle);
}
