import { times, until } from '../../support/wait.js';
import { MAX_PAUSE_MS } from '../pauses.js';
import { askNode, type Fault, GIVE_UP_MS, type Scene } from '../scene.js';
import { EVERY_EVENT, Subscriber } from '../subscriber.js';

const BATCH_SIZE = 500;
const PROMPT_MS = 5000;

/**
 * Events pile up for many subscriptions, with no worker and no reader of the feed to publish them.
 * The extra subscriptions are deleted once each has begun to get its share: all of it would take hours.
 */
export const buildBacklog: Fault = async (scene, { victim }) => {
  const { fleet, client, load, pauses, form, report } = scene;
  const extras: Subscriber[] = [];
  await pauses.excusedDuring(async () => {
    await Promise.all(fleet.workers.map((worker) => fleet.terminate(worker)));
    load.readsFeed = false;
    while (extras.length < form.backlog.subscriptions - 1)
      extras.push(await Subscriber.start(client, EVERY_EVENT));
    await store(scene);

    const path = `/webhook-subscriptions/${extras[0].id}`;
    const { status, ms } = await askNode(scene, victim, 'PATCH', path, { retrySchedule: [2, 4, 8] });
    report.check('  status of an edit of a subscription', status, status === 200);
    report.check('  which took, in ms', ms, ms < PROMPT_MS);
    load.readsFeed = true;
    await Promise.all([fleet.startWorker(0), fleet.startWorker(1)]);
  });

  const start = performance.now();
  await until(() => extras.every(({ arrivals }) => arrivals.size > 0), GIVE_UP_MS);
  const ms = Math.ceil(performance.now() - start);
  report.check('  ms until every subscription had a delivery', ms, ms <= MAX_PAUSE_MS);
  for (const { id } of extras) await client.deleteWebhookSubscription({ id });
};

async function store({ load, form, subscribers, report }: Scene): Promise<void> {
  let batches = form.backlog.events / BATCH_SIZE;
  await Promise.all(
    times(2, async () => {
      while (batches-- > 0) await load.write(BATCH_SIZE);
    }),
  );
  report.figure('  events waiting', subscribers[0].owed.size);
}
