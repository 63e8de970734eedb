import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Cluster } from '../../dist/server/database/embedded/cluster.js';
import { runSql } from '../support/database.js';
import { IHF, launch, serverEnv } from '../support/process.js';
import { until } from '../support/wait.js';
import { LOOPBACK } from '../support/webhooks.js';

export type Member = ReturnType<typeof launch> & { url?: string; dismissed?: boolean };

/** One Postgres, and the hub's processes on it. They have its URL alone, so none of them restarts it. */
export class Fleet {
  readonly nodes: Member[] = [];
  readonly workers: Member[] = [];
  databaseUrl = '';
  private readonly members: Member[] = [];
  private readonly cluster: Cluster;

  constructor(private readonly folder: string) {
    this.cluster = new Cluster(join(folder, 'database'));
  }

  async start(): Promise<void> {
    await this.startPostgres();
    this.nodes.push(...(await Promise.all([this.startNode(), this.startNode()])));
    this.workers.push(...(await Promise.all([this.startWorker(), this.startWorker()])));
  }

  async startPostgres(): Promise<void> {
    let launched;
    this.databaseUrl = await until(async () => {
      // A launch fails while the backends of the last run are still on their way out.
      if (launched?.exitCode !== null) launched = await this.cluster.launch();
      await sleep(100);
      const url = this.cluster.url();
      return url && (await runSql(url, 'SELECT').catch(() => undefined)) && url;
    }, 60_000);
  }

  crashPostgres(): Promise<void> {
    return this.cluster.stop('SIGQUIT');
  }

  startNode(nodeFlags: string[] = []): Promise<Member> {
    return this.spawn([...nodeFlags, IHF, 'serve', '--no-worker']);
  }

  startWorker(): Promise<Member> {
    return this.spawn([IHF, 'worker']);
  }

  /** Answers the status that it ended with. */
  async dismiss(member: Member, signal: NodeJS.Signals): Promise<number | string> {
    member.dismissed = true;
    return (await member.stop(signal)).status;
  }

  /** The last words of each process that ended without being told to. */
  deaths(): string[] {
    return this.members
      .filter(({ status, dismissed }) => status !== undefined && !dismissed)
      .map(({ status, stderr }) => `ended with ${status}: ${stderr.slice(-1500)}`);
  }

  async stop(): Promise<void> {
    await Promise.allSettled(this.members.map((member) => this.dismiss(member, 'SIGKILL')));
    await this.crashPostgres();
  }

  private async spawn(args: string[]): Promise<Member> {
    const env = {
      ...serverEnv(this.databaseUrl),
      ...LOOPBACK,
      IHF_DATA_DIR: this.folder,
      IHF_LOG_LEVEL: 'error',
    };
    const member: Member = launch(process.execPath, args, { env });
    this.members.push(member);
    await until(() => member.stdout.includes('\n') || member.status !== undefined, 60_000);
    if (member.status !== undefined) throw new Error(`ihf ended with ${member.status}: ${member.stderr}`);
    return Object.assign(member, { url: /http:\S+/.exec(member.stdout)?.[0] });
  }
}
