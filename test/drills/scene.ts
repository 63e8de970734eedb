import { IhfClient } from '../../generated/sdk/ihf-client.js';
import { accessTo } from '../support/access.js';
import { until } from '../support/wait.js';
import { Balancer } from './balancer.js';
import type { Fleet } from './fleet.js';
import type { Form } from './forms.js';
import { Load, RARE_TYPE } from './load.js';
import { MAX_PAUSE_MS, Pauses } from './pauses.js';
import type { Report } from './report.js';
import { EVERY_EVENT, Subscriber } from './subscriber.js';

export interface Scene {
  form: Form;
  report: Report;
  fleet: Fleet;
  balancer: Balancer;
  /** Goes through the balancer, and retries. */
  client: IhfClient;
  load: Load;
  /** The first gets every event at once. The others get a few, and are slow to answer. */
  subscribers: Subscriber[];
  pauses: Pauses;
  key: string;
  widgetId: string;
}

/** What the seed chose for one fault: which of two nodes, workers or receivers, and for how long. */
export interface Turn {
  victim: number;
  ms: number;
}

/** Does its harm, checks what is seen meanwhile, and ends with everything running again. */
export type Fault = (scene: Scene, turn: Turn) => Promise<void>;

const SLOW_SUBSCRIBERS = 24;
/** Well past the limit, so that a hub that is late can be told from one that has stopped. */
export const GIVE_UP_MS = 3 * MAX_PAUSE_MS;

export async function setScene(fleet: Fleet, form: Form, report: Report): Promise<Scene> {
  await fleet.start();
  const {
    client: { key },
    widgetId,
  } = await accessTo(fleet.nodes[0].url, fleet.databaseUrl).tenant();
  const balancer = new Balancer(fleet.nodes.map(({ url }) => url));
  const client = new IhfClient({
    baseUrl: fleet.nodes[0].url,
    bearerToken: key,
    fetch: balancer.fetch,
    maxRetries: 20,
  });
  const subscribers = [await Subscriber.start(client, EVERY_EVENT)];
  for (let index = 0; index < SLOW_SUBSCRIBERS; index++)
    subscribers.push(
      await Subscriber.start(client, RARE_TYPE, 200 + (1200 * index) / (SLOW_SUBSCRIBERS - 1)),
    );
  const load = new Load(client, widgetId, subscribers, form);
  const pauses = new Pauses(subscribers);
  return { form, report, fleet, balancer, client, load, subscribers, pauses, key, widgetId };
}

/**
 * Waits until each node stores, and each subscriber has got an event that is sent from now on. Older ones prove
 * nothing: they may have been under way already, and the next fault would excuse the pause behind them.
 */
export async function recovery({ balancer, load, subscribers, pauses }: Scene): Promise<void> {
  const from = load.nextMark;
  await balancer.flowing();
  await until(() => {
    if (pauses.currentMs > GIVE_UP_MS)
      throw new Error(`Delivery has stood still for ${GIVE_UP_MS / 1000} s.`);
    return subscribers.every(({ newestMark }) => newestMark >= from);
  }, 600_000);
}

/** With the other worker running, one that has stopped for good would go unnoticed. */
export async function withWorkerAlone(
  scene: Scene,
  index: number,
  work?: () => Promise<void>,
): Promise<void> {
  const { fleet } = scene;
  await fleet.terminate(fleet.workers[1 - index]);
  await work?.();
  await recovery(scene);
  await fleet.startWorker(1 - index);
}

/** One request to one node, with no retry. The status is 0 if no reply came. */
export async function askNode(
  { fleet, key }: Scene,
  index: number,
  method: string,
  path: string,
  body: object,
) {
  const start = performance.now();
  const response = await fetch(`${fleet.nodes[index].url}/api/v2${path}`, {
    method,
    headers: { Authorization: `Bearer ${key}`, 'Content-Type': 'application/json' },
    body: JSON.stringify(body),
  }).catch(() => undefined);
  await response?.arrayBuffer().catch(() => undefined);
  const ms = Math.ceil(performance.now() - start);
  return { status: response?.status ?? 0, retryAfter: response?.headers.get('Retry-After'), ms };
}
