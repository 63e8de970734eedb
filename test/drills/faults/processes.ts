import { once } from 'node:events';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../../support/wait.js';
import type { Member } from '../fleet.js';
import { type Fault, recovery, type Scene, withWorkerAlone } from '../scene.js';

/** As an orchestrator does: out of the balancer, SIGTERM, and a new process in its place. It excuses no pause. */
export const roll: Fault = async (scene) => {
  const { fleet, balancer, report } = scene;
  // No request may fail, so first the nodes must be over what earlier faults did to their connections.
  await until(() => !fleet.nodes.some(({ link }) => link.hasDroppedConnections), 120_000);
  const from = balancer.attempts.length;
  const uploads: number[] = [];
  for (const [index, node] of fleet.nodes.entries()) {
    await balancer.remove(node.url);
    const finishUpload = await beginUpload(scene, node.url);
    const ended = fleet.terminate(node);
    await until(() =>
      fetch(`${node.url}/healthz`).then(
        (response) => response.text().then(() => false),
        () => true,
      ),
    );
    uploads.push(await finishUpload());
    await Promise.all([ended, fleet.terminate(fleet.workers[index])]);
    [fleet.nodes[index]] = await Promise.all([fleet.startNode(), fleet.startWorker(index)]);
    balancer.add(fleet.nodes[index].url);
  }
  await balancer.flowing();
  const attempts = balancer.attempts.slice(from);
  await until(() => attempts.every(({ status }) => status !== undefined));
  const statuses = [...uploads, ...attempts.map(({ status }) => status)];
  report.figure('  requests meanwhile', statuses.length);
  report.none(
    '  that failed, before any retry',
    statuses.filter((status) => status !== 200 && status !== 201),
  );
};

/** A write that is certain to be in flight at the signal: the node has its headers, but not yet its body. */
async function beginUpload({ key, load }: Scene, node: string): Promise<() => Promise<number>> {
  const upload = request(`${node}/api/v2/interaction-events`, {
    method: 'POST',
    agent: false,
    headers: { Authorization: `Bearer ${key}`, 'Content-Type': 'application/json', Expect: '100-continue' },
  });
  const replied = once(upload, 'response').catch(() => []);
  await once(upload, 'continue');
  return async () => {
    upload.end(JSON.stringify(load.nextEvent()));
    const [response] = await replied;
    if (response?.statusCode === 201) load.acknowledge(await json(response));
    return response?.statusCode ?? 0;
  };
}

export const killNode: Fault = async ({ fleet, balancer }, { victim }) => {
  const node = fleet.nodes[victim];
  await until(() => balancer.isBusy(node.url));
  await fleet.kill(node);
  await balancer.remove(node.url);
  fleet.nodes[victim] = await fleet.startNode();
  balancer.add(fleet.nodes[victim].url);
};

export const killWorker: Fault = async ({ fleet }, { victim }) => {
  await fleet.kill(fleet.workers[victim]);
  await fleet.startWorker(victim);
};

/** It stays in the balancer, and its connections stay open. */
export const freezeNode: Fault = async (scene, { victim, ms }) => {
  const node = scene.fleet.nodes[victim];
  await until(() => scene.balancer.isBusy(node.url));
  await freeze(scene, node, ms);
};

export const freezeWorker: Fault = async (scene, { victim, ms }) => {
  await freeze(scene, scene.fleet.workers[victim], ms);
  await recovery(scene);
  await withWorkerAlone(scene, victim);
};

function freeze({ pauses }: Scene, { child }: Member, ms: number): Promise<void> {
  return pauses.excusedDuring(async () => {
    child.kill('SIGSTOP');
    await sleep(ms);
    child.kill('SIGCONT');
  });
}
