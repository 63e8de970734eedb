import { join } from 'node:path';
import { IHF, launch, serverEnv } from '../support/process.js';
import { until } from '../support/wait.js';
import { LOOPBACK } from '../support/webhooks.js';
import { Disk } from './disk.js';
import { Link } from './link.js';
import { Postgres } from './postgres.js';

export type Member = ReturnType<typeof launch> & { link: Link; url?: string; dismissed?: boolean };

/** As an orchestrator waits before it sends SIGKILL. A request may take 30 s. */
const GRACE_MS = 45_000;

/** Postgres, and the hub's processes, each on a link of its own. They have a URL alone, so none restarts Postgres. */
export class Fleet {
  readonly nodes: Member[] = [];
  readonly workers: Member[] = [];
  readonly disk: Disk;
  /** The primary: where every link leads. */
  postgres: Postgres;
  /** The processes that did not exit with 0 on SIGTERM. */
  readonly uncleanExits: string[] = [];
  private readonly members: Member[] = [];
  private readonly servers: Postgres[] = [];

  constructor(private readonly folder: string) {
    this.disk = new Disk(folder);
  }

  get databaseUrl(): string {
    return this.postgres.url;
  }

  async start(): Promise<void> {
    await this.disk.mount();
    this.postgres = this.newPostgres();
    await this.postgres.start();
    this.nodes.push(...(await Promise.all([this.startNode(), this.startNode()])));
    await Promise.all([this.startWorker(0), this.startWorker(1)]);
  }

  newPostgres(): Postgres {
    const name = `postgres-${this.servers.length}`;
    const server = new Postgres(join(this.disk.path, name), join(this.folder, `${name}.log`));
    this.servers.push(server);
    return server;
  }

  startNode(nodeFlags: string[] = []): Promise<Member> {
    return this.spawn([...nodeFlags, IHF, 'serve', '--no-worker']);
  }

  async startWorker(index: number): Promise<void> {
    this.workers[index] = await this.spawn([IHF, 'worker']);
  }

  async kill(member: Member): Promise<void> {
    member.dismissed = true;
    await member.stop('SIGKILL');
  }

  async terminate(member: Member): Promise<void> {
    member.dismissed = true;
    const timer = setTimeout(() => member.stop('SIGKILL'), GRACE_MS);
    const at = Math.round(performance.now() / 1000);
    const { status } = await member.stop('SIGTERM');
    clearTimeout(timer);
    if (status !== 0)
      this.uncleanExits.push(`${member.url ? 'A node' : 'A worker'}, told at ${at} s, ended with ${status}.`);
  }

  /** The last words of each process that ended without being told to. */
  deaths(): string[] {
    return this.members
      .filter(({ status, dismissed }) => status !== undefined && !dismissed)
      .map(({ status, stderr }) => `ended with ${status}: ${stderr.slice(-1500)}`);
  }

  /** How often each warning or error was logged, by all processes together. */
  complaints(): Map<string, number> {
    const counts = new Map<string, number>();
    for (const line of this.members.flatMap(({ stderr }) => stderr.match(/^\{.*\}$/gm) ?? [])) {
      const { msg, err } = JSON.parse(line);
      const words = [msg, err?.message].filter(Boolean).join(' ').replace(/\d+/g, 'N').slice(0, 160);
      counts.set(words, (counts.get(words) ?? 0) + 1);
    }
    return counts;
  }

  async stop(): Promise<void> {
    await Promise.allSettled(this.members.map((member) => this.kill(member)));
    await Promise.allSettled(this.servers.map((server) => server.crash()));
    await this.disk.unmount();
  }

  private async spawn(args: string[]): Promise<Member> {
    const link = await Link.to(() => this.databaseUrl);
    const env = { ...serverEnv(link.url), ...LOOPBACK, IHF_DATA_DIR: this.folder, IHF_LOG_LEVEL: 'warn' };
    const member: Member = Object.assign(launch(process.execPath, args, { env }), { link });
    this.members.push(member);
    await until(() => member.stdout.includes('\n') || member.status !== undefined, 60_000);
    if (member.status !== undefined) throw new Error(`ihf ended with ${member.status}: ${member.stderr}`);
    return Object.assign(member, { url: /http:\S+/.exec(member.stdout)?.[0] });
  }
}
