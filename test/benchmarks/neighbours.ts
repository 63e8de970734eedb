import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { LARGE, storeEvents } from '../stalls/scene.js';
import { LOOPBACK } from '../support/webhooks.js';
import { load, requestOf } from './load.js';
import { figure, interleaved, median, percentile, report, startBaseline, withServer } from './measure.js';

const SECONDS = 2;
const EXPONENTS = `jsonb_build_object('n', array_fill(1e308, ARRAY[3300]))`;

/** One consumer's single POSTs, alone and beside another that takes all that it can. */
export default async function neighbours() {
  const cases = [
    ['1 reader of 200 × 184 kB', LARGE, { path: '/interaction-events?per_page=200', clients: 1 }],
    ['30 such readers', LARGE, { path: '/interaction-events?per_page=200', clients: 30 }],
    ['30 such readers of the feed', LARGE, { path: '/events?per_page=200', clients: 30 }],
    [
      '30 readers of pages full of 1e308',
      EXPONENTS,
      { path: '/interaction-events?per_page=200', clients: 30 },
    ],
    ['4 writers of 99 events, 4.6 MB', undefined, { path: '/interaction-events/batch', clients: 4 }],
  ];
  for (const [name, metadata, greed] of cases) {
    await withServer([], LOOPBACK, async (hub) => {
      const [modest, greedy] = [await hub.tenant(), await hub.tenant()];
      if (metadata) await storeEvents(hub, greedy, 1, 200, metadata);
      const request = requestOf('/interaction-events', modest.client.key, modest.event);
      const posts = async () =>
        (await load(hub.url, request, { connections: 1, seconds: SECONDS })).latencies;
      const env = {
        URL: `${hub.url}/api/v2${greed.path}`,
        CLIENTS: greed.clients,
        KEY: greedy.client.key,
        WIDGET: greedy.widgetId,
      };
      let megabytes = 0;
      await posts();
      const { quiet, beside } = await interleaved({
        quiet: posts,
        async beside() {
          const neighbour = await startBaseline('greedy-client', env);
          await sleep(500);
          const latencies = await posts();
          megabytes += Number((await neighbour.stop()).stdout.trim().split('\n').at(-1)) / 1e6;
          await sleep(2000);
          return latencies;
        },
      });
      const [alone, shared] = [median(quiet.map(median)), median(beside.map(median))];
      const peak =
        /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${hub.server.child.pid}/status`, 'utf8'))[1] / 1000;
      report(
        name,
        `${figure(shared)} against ${figure(alone)} ms: ${figure(shared / alone)}×, p99 ${figure(percentile(beside.flat(), 0.99))} ms, ` +
          `${figure(peak)} MB; it moved ${figure(megabytes / beside.length / (SECONDS + 0.5))} MB/s  `,
        '≤ 3×, < 400 MB',
        shared / alone <= 3 && peak < 400,
      );
    });
  }
}
