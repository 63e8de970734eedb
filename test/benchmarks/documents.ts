import { load } from './load.js';
import { figure, median, report, timed, withServer } from './measure.js';

export default function documents() {
  return withServer([], {}, async (hub) => {
    await hub.sql(
      `INSERT INTO event_type_registry (name, description) SELECT 'type-' || n, 'What type ' || n || ' stands for.' FROM generate_series(1, 1000) n`,
    );
    for (const path of ['/openapi.json', '/sdk/ihf-client.ts', '/sdk/ihf-client.py', '/sdk/ihf-client.tgz']) {
      const [times, stalls] = [[], []];
      for (let round = 0; round < 3; round++) {
        await hub.sql(`UPDATE event_type_registry SET description = $1 WHERE name = 'clicked'`, [
          `${path} ${round}`,
        ]);
        const others = load(hub.url, () => 'GET /healthz HTTP/1.1\r\nHost: hub\r\n\r\n', {
          connections: 1,
          seconds: 0.5,
        });
        times.push(await timed(() => hub.anonymous.bytes(path)));
        stalls.push((await others).latencies.reduce((a, b) => Math.max(a, b)));
      }
      const [time, stall] = [median(times), median(stalls)];
      report(
        `first ${path}, 1,000 types`,
        `${figure(time)} ms; others waited up to ${figure(stall)} ms`,
        '< 300 ms',
        Math.max(time, stall) < 300,
      );
    }
  });
}
