import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { accessTo } from '../support/access.js';
import { whileEventsAreLocked } from '../support/lock.js';
import { times, until } from '../support/wait.js';
import type { Fleet, Member } from './fleet.js';
import type { Report } from './report.js';

const MIB = 2 ** 20;
const BATCHES = 400;
const EVENTS_A_BATCH = 250;
/** By default a node admits 32 MiB of bodies, and holds each as bytes, as objects and as a statement. */
const MAX_GROWTH_MIB = 200;

/** Offers one node, with the default settings, 400 batches of 1 MiB while the database stores none of them. */
export async function overload(fleet: Fleet, report: Report): Promise<void> {
  const node = await fleet.startNode([
    '--expose-gc',
    '--import',
    new URL('../support/report-memory.js', import.meta.url).href,
  ]);
  const hub = accessTo(node.url, fleet.databaseUrl);
  const { client, event, hubId } = await hub.tenant();
  const events = times(EVENTS_A_BATCH, () => ({ ...event, metadata: { text: 'x'.repeat(4096) } }));
  const body = gzipSync(JSON.stringify({ events }));
  const statuses: number[] = [];
  const count = (status: number): number => statuses.filter((other) => other === status).length;
  const send = async (): Promise<void> => {
    const response = await fetch(`${node.url}/api/v2/interaction-events/batch`, {
      method: 'POST',
      headers: {
        Authorization: `Bearer ${client.key}`,
        'Content-Type': 'application/json',
        'Content-Encoding': 'gzip',
      },
      body,
    });
    await response.arrayBuffer();
    statuses.push(response.status);
  };

  const before = await heldMib(node);
  const sent: Promise<unknown>[] = [];
  await whileEventsAreLocked(fleet.databaseUrl, async () => {
    while (sent.length < BATCHES) {
      sent.push(send().catch(() => statuses.push(0)));
      await sleep(5);
    }
    // A node that sheds nothing never gets there, and is measured all the same.
    await until(() => statuses.length >= BATCHES - 32, 15_000).catch(() => undefined);
    const growth = (await heldMib(node)) - before;
    report.check('Growth of its heap and buffers, in MiB', growth, growth < MAX_GROWTH_MIB);
    const { status } = await fetch(`${node.url}/healthz`);
    report.check('Status of /healthz meanwhile', status, status === 200);
  });
  await Promise.all(sent);
  report.check('Batches refused with 503', count(503), count(503) > 0);
  report.none(
    'Batches that got neither 201 nor 503',
    statuses.filter((status) => status !== 201 && status !== 503),
  );
  await send();
  report.check('Status of a batch afterwards', statuses.at(-1), statuses.at(-1) === 201);
  // On a slow machine, a batch that got 503 at its deadline may be stored all the same.
  const stored = await hub.count(`interaction_events WHERE hub_id = '${hubId}'`);
  report.check('Events stored, at least those acknowledged', stored, stored >= count(201) * EVENTS_A_BATCH);
}

/** After a collection, so that the figure does not depend on when the last one ran. */
async function heldMib(node: Member): Promise<number> {
  node.stdout = '';
  node.child.kill('SIGUSR2');
  return Math.round(Number(await until(() => /^\d+$/m.exec(node.stdout)?.[0])) / MIB);
}
