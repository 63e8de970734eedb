import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Cluster } from '../../dist/server/platform/database/embedded/cluster.js';
import { runSql } from '../support/database.js';
import { until } from '../support/wait.js';

/** One Postgres server. Its log is kept apart from its files, so that it can tell of a full disk. */
export class Postgres {
  url = '';
  private cluster?: Cluster;

  constructor(
    readonly folder: string,
    private readonly logFile: string,
  ) {
    mkdirSync(folder);
    symlinkSync(logFile, join(folder, 'postgres.log'));
  }

  /** Launches it unless it is running, and waits until it answers. */
  async start(): Promise<void> {
    const cluster = (this.cluster ??= new Cluster(this.folder));
    let launched;
    this.url = await until(async () => {
      // A launch fails while the backends of the last run are still on their way out.
      if (!cluster.url() && launched?.exitCode !== null) launched = await cluster.launch();
      await sleep(100);
      const url = cluster.url();
      return url && (await runSql(url, 'SELECT').catch(() => undefined)) && url;
    }, 120_000);
  }

  async crash(): Promise<void> {
    await this.cluster?.stop('SIGQUIT');
  }

  sql(text: string, values?: unknown[]) {
    return runSql(this.url, text, values);
  }

  timesLogged(words: string): number {
    return readFileSync(this.logFile, 'utf8').split(words).length - 1;
  }

  remove(): Promise<void> {
    return rm(this.folder, { recursive: true });
  }
}
