import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { IhfClient } from '../../../generated/sdk/ihf-client.js';
import { times } from '../../support/wait.js';
import type { Link } from '../link.js';
import { askNode, type Fault, recovery, type Scene, withWorkerAlone } from '../scene.js';

/** More than a node has connections. */
const ROLLBACKS = 20;

const insertInto = (table: string): RegExp => new RegExp(`INSERT INTO\\s+\\S*\\b${table}\\b`);

function restoreAfter({ pauses }: Scene, link: Link, ms: number): Promise<void> {
  return pauses.excusedDuring(async () => {
    await sleep(ms);
    link.restore();
  });
}

/**
 * Holds one connection in the middle of a transaction until the node has given up on it. If the node then uses
 * it again, events are acknowledged within that transaction, and the next refused write rolls them back.
 */
export const stallAnnotation: Fault = async (scene, { victim }) => {
  const { fleet, load, form, report, key, widgetId } = scene;
  const { link, url } = fleet.nodes[victim];
  const annotate = (widgetId: string) =>
    askNode(scene, victim, 'POST', '/annotations', { widgetId, category: 'defect', body: 'Slow' });

  const inserting = link.nextToSend(insertInto('annotations'));
  const annotated = annotate(widgetId);
  link.hold(await inserting);
  await restoreAfter(scene, link, form.annotationHeldSeconds * 1000);
  report.figure('  status of the annotation', (await annotated).status);

  const client = new IhfClient({ baseUrl: url, bearerToken: key, maxRetries: 20 });
  for (let event = 0; event < 20; event++) await load.write(1, { client });
  const replies = await Promise.all(times(ROLLBACKS, () => annotate(randomUUID())));
  const refused = replies.filter(({ status }) => status === 422).length;
  report.check('  writes rolled back afterwards', refused, refused > 0);
};

export const stallNodeLink: Fault = async (scene, { victim, ms }) => {
  const { link } = scene.fleet.nodes[victim];
  link.hold();
  await restoreAfter(scene, link, ms);
};

export const stallWorkerLink: Fault = async (scene, { victim, ms }) => {
  const { link } = scene.fleet.workers[victim];
  link.hold();
  await restoreAfter(scene, link, ms);
  await recovery(scene);
  await withWorkerAlone(scene, victim);
};

/** At the worst moment: the node is creating a subscription, so Postgres is left with a holder of the feed's lock. */
export const dropNodeLink: Fault = async (scene, { victim, ms }) => {
  const { link } = scene.fleet.nodes[victim];
  const inserting = link.nextToSend(insertInto('webhook_subscriptions'));
  const subscription = { eventType: 'dismissed', targetUrl: scene.subscribers[0].url };
  void askNode(scene, victim, 'POST', '/webhook-subscriptions', subscription);
  await inserting;
  link.drop();
  await restoreAfter(scene, link, ms);
};

export const dropWorkerLink: Fault = async (scene, { victim, ms }) => {
  const { link } = scene.fleet.workers[victim];
  link.drop();
  await restoreAfter(scene, link, ms);
  await recovery(scene);
  await withWorkerAlone(scene, victim);
};
