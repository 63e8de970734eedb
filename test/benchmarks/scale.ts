import { encodeCursor } from '../../server/runtime/records/cursor.js';
import { limitedTenant, load, requestOf } from './load.js';
import { figure, interleaved, median, report, withServer } from './measure.js';

/** One request at a time, on two servers side by side whose databases differ in size alone. */
export default function scale() {
  return withServer([], {}, (smallHub) =>
    withServer([], {}, async (largeHub) => {
      const [small, large] = await Promise.all([fill(smallHub, 100_000), fill(largeHub, 1_000_000)]);
      for (const name of Object.keys(small)) {
        const time = (hub, request) => async () =>
          median((await load(hub.url, request, { connections: 1, seconds: 0.7 })).latencies);
        const rounds = await interleaved({
          small: time(smallHub, small[name]),
          large: time(largeHub, large[name]),
        });
        const [before, after] = [median(rounds.small), median(rounds.large)];
        report(
          `${name}, 1,000,000 against 100,000`,
          `${figure(after)} ms against ${figure(before)} ms: ${figure(after / before)}×`,
          '≤ 1.5×',
          after / before <= 1.5,
        );
      }
    }),
  );
}

/** Four hubs with a widget each, and four event types, evenly mixed. */
async function fill(hub, count) {
  const tenant = await limitedTenant(hub);
  for (let others = 0; others < 3; others++) await hub.tenant();
  await hub.sql(`
    INSERT INTO interaction_events (hub_id, widget_id, event_type, created_at)
    SELECT hub_ids[1 + n % 4], ids[1 + n % 4], (ARRAY['clicked', 'viewed', 'changed', 'focused'])[1 + n / 4 % 4],
           '2026-01-01'::timestamptz + n * interval '1 second'
    FROM generate_series(1, ${count}) n, (SELECT array_agg(id) AS ids, array_agg(hub_id) AS hub_ids FROM widgets) widgets`);
  await hub.sql('VACUUM ANALYZE');
  const { key } = await hub.consumer(['framework:read'], { rateLimitPerMinute: 100_000_000 });
  const at = (share) => new Date(Date.parse('2026-01-01') + count * share * 1000).toISOString();
  const list = (query) => requestOf(`/interaction-events${query}`, key);
  return {
    'first page': list(''),
    hub_id: list(`?hub_id=${tenant.hubId}`),
    widget_id: list(`?widget_id=${tenant.widgetId}`),
    event_type: list('?event_type=viewed'),
    'since, until': list(`?since=${at(0.25)}&until=${at(0.5)}`),
    'deep cursor': list(
      `?cursor=${encodeCursor({ createdAt: at(0.01), id: tenant.hubId, order: 'desc', page: 2 })}`,
    ),
    'one POST': requestOf('/interaction-events', tenant.client.key, tenant.event),
  };
}
