import { once } from 'node:events';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { runSql } from '../support/database.js';
import { until } from '../support/wait.js';
import type { Attempt, Balancer } from './balancer.js';
import type { Fleet } from './fleet.js';
import type { Load } from './load.js';
import type { Report } from './report.js';
import type { Subscriber } from './subscriber.js';

export interface Scene {
  fleet: Fleet;
  balancer: Balancer;
  load: Load;
  subscribers: Subscriber[];
  key: string;
  widgetId: string;
}

const OUTAGE_MS = 2000;
/** A node gives up on a connection to the database after 3 s. */
const PROMPT_MS = 5000;

/** The faults, and what is seen while they last. Each ends with everything running again. */
export class Faults {
  private readonly duringRolls: Attempt[] = [];
  private readonly rollStatuses: (number | string)[] = [];
  private readonly withoutDatabase: { status: number; retryAfter: string | null; ms: number }[] = [];
  private connectionsCut = 0;

  constructor(private readonly scene: Scene) {}

  inOrder(round: number): [string, () => Promise<void>][] {
    return [
      ['roll with SIGTERM', () => this.roll(round)],
      ['SIGKILL a worker', () => this.killWorker(round % 2)],
      ['SIGKILL an API node', () => this.killNode(round % 2)],
      ['stop Postgres abruptly', () => this.crashPostgres()],
      ["cut Postgres's connections", () => this.cutConnections()],
      ['take a receiver down', () => this.dropReceiver(round % 2)],
    ];
  }

  judge(report: Report): void {
    const { duringRolls, withoutDatabase } = this;
    report.check('Requests during rolls', duringRolls.length, duringRolls.length > 0);
    report.none(
      '  that failed, before any retry',
      duringRolls.filter(({ status }) => status !== 200 && status !== 201),
    );
    report.none(
      'Rolled processes that did not exit with 0',
      this.rollStatuses.filter((status) => status !== 0),
    );
    report.figure('Requests while Postgres was down', withoutDatabase.length);
    report.none(
      '  that got no 503 with Retry-After',
      withoutDatabase.filter(({ status, retryAfter }) => status !== 503 || !retryAfter),
    );
    const slowest = Math.ceil(Math.max(...withoutDatabase.map(({ ms }) => ms)));
    report.check('  the slowest, in ms', slowest, slowest < PROMPT_MS);
    report.check('Database connections cut', this.connectionsCut, this.connectionsCut > 0);
  }

  /** As an orchestrator does: out of the balancer, SIGTERM, and a new process in its place. */
  private async roll(round: number): Promise<void> {
    const { fleet, balancer } = this.scene;
    const from = balancer.attempts.length;
    for (const [index, node] of fleet.nodes.entries()) {
      await balancer.remove(node.url);
      const finishUpload = await this.beginUpload(node.url, `/roll/${round}/${index}`);
      const ended = fleet.dismiss(node, 'SIGTERM');
      await until(() =>
        fetch(`${node.url}/healthz`).then(
          (response) => response.text().then(() => false),
          () => true,
        ),
      );
      this.duringRolls.push({ node: node.url, status: await finishUpload() });
      this.rollStatuses.push(...(await Promise.all([ended, fleet.dismiss(fleet.workers[index], 'SIGTERM')])));
      [fleet.nodes[index], fleet.workers[index]] = await Promise.all([
        fleet.startNode(),
        fleet.startWorker(),
      ]);
      balancer.add(fleet.nodes[index].url);
    }
    await balancer.flowing();
    const attempts = balancer.attempts.slice(from);
    await until(() => attempts.every(({ status }) => status !== undefined));
    this.duringRolls.push(...attempts);
  }

  /** A write that is certain to be in flight at the signal: the node has its headers, but not yet its body. */
  private async beginUpload(node: string, viewContext: string): Promise<() => Promise<number>> {
    const upload = request(`${node}/api/v2/interaction-events`, {
      method: 'POST',
      agent: false,
      headers: { ...this.headers(), Expect: '100-continue' },
    });
    const replied = once(upload, 'response').catch(() => []);
    await once(upload, 'continue');
    return async () => {
      upload.end(this.event(viewContext));
      const [response] = await replied;
      if (response?.statusCode === 201) this.scene.load.acknowledged.push((await json(response)).id);
      return response?.statusCode ?? 0;
    };
  }

  private async killWorker(index: number): Promise<void> {
    const { fleet } = this.scene;
    await fleet.dismiss(fleet.workers[index], 'SIGKILL');
    fleet.workers[index] = await fleet.startWorker();
  }

  private async killNode(index: number): Promise<void> {
    const { fleet, balancer } = this.scene;
    const node = fleet.nodes[index];
    await until(() =>
      balancer.attempts
        .slice(-20)
        .some((attempt) => attempt.node === node.url && attempt.status === undefined),
    );
    await fleet.dismiss(node, 'SIGKILL');
    await balancer.remove(node.url);
    fleet.nodes[index] = await fleet.startNode();
    balancer.add(fleet.nodes[index].url);
  }

  private async crashPostgres(): Promise<void> {
    const { fleet } = this.scene;
    await fleet.crashPostgres();
    for (let probe = 0; probe < 10; probe++) {
      const start = performance.now();
      const response = await fetch(`${fleet.nodes[probe % 2].url}/api/v2/interaction-events`, {
        method: 'POST',
        headers: this.headers(),
        body: this.event('/refused'),
      });
      await response.arrayBuffer();
      this.withoutDatabase.push({
        status: response.status,
        retryAfter: response.headers.get('Retry-After'),
        ms: performance.now() - start,
      });
      await sleep(OUTAGE_MS / 10);
    }
    await fleet.startPostgres();
  }

  private async cutConnections(): Promise<void> {
    for (let cut = 0; cut < 3; cut++) {
      const rows = await runSql(
        this.scene.fleet.databaseUrl,
        `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
         WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()`,
      );
      this.connectionsCut += rows.length;
      await sleep(300);
    }
  }

  private async dropReceiver(index: number): Promise<void> {
    const subscriber = this.scene.subscribers[index];
    const before = subscriber.resets;
    subscriber.isDown = true;
    // Deliveries may still be waiting for the lease of a job that an earlier fault ended.
    await until(() => subscriber.resets > before, 90_000);
    await sleep(OUTAGE_MS);
    subscriber.isDown = false;
    await subscriber.probe();
  }

  private headers(): Record<string, string> {
    return { Authorization: `Bearer ${this.scene.key}`, 'Content-Type': 'application/json' };
  }

  private event(viewContext: string): string {
    return JSON.stringify({ widgetId: this.scene.widgetId, eventType: 'clicked', viewContext });
  }
}
