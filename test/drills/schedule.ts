import { createHash } from 'node:crypto';
import { buildBacklog } from './faults/backlog.js';
import { crashPostgres, cutConnections, failOver, fillDisk } from './faults/database.js';
import {
  dropNodeLink,
  dropWorkerLink,
  stallAnnotation,
  stallNodeLink,
  stallWorkerLink,
} from './faults/links.js';
import { lockDeliveries, lockFeed } from './faults/locks.js';
import { freezeNode, freezeWorker, killNode, killWorker, roll } from './faults/processes.js';
import { dropReceiver } from './faults/receivers.js';
import type { Form } from './forms.js';
import type { Fault, Turn } from './scene.js';

export const FAULTS: Record<string, Fault> = {
  roll,
  'kill-node': killNode,
  'kill-worker': killWorker,
  'freeze-node': freezeNode,
  'freeze-worker': freezeWorker,
  'stall-annotation': stallAnnotation,
  'stall-node': stallNodeLink,
  'stall-worker': stallWorkerLink,
  'drop-node': dropNodeLink,
  'drop-worker': dropWorkerLink,
  'lock-deliveries': lockDeliveries,
  'lock-feed': lockFeed,
  'crash-postgres': crashPostgres,
  'cut-connections': cutConnections,
  'full-disk': fillDisk,
  failover: failOver,
  backlog: buildBacklog,
  'receiver-down': dropReceiver,
};

/**
 * Each of `names` once, with its victim and length. A fault's draws depend on the seed and its name alone,
 * so it is the same fault when it is run by itself.
 */
export function scheduleOf(seed: string, names: string[], form: Form): (Turn & { name: string })[] {
  const draw = (name: string, what: string): number =>
    createHash('sha256').update([seed, name, what].join()).digest().readUInt32BE() / 2 ** 32;
  const [shortest, longest] = form.faultSeconds;
  return names
    .toSorted((a, b) => draw(a, 'place') - draw(b, 'place'))
    .map((name) => ({
      name,
      victim: Math.floor(draw(name, 'victim') * 2),
      ms: Math.round((shortest + draw(name, 'length') * (longest - shortest)) * 1000),
    }));
}
