import { appendFile, copyFile, mkdir, readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import pg from 'pg';
import { until } from '../support/wait.js';
import type { Postgres } from './postgres.js';

const LEFT_OUT = ['postmaster.pid', 'postmaster.opts'];
const LEFT_EMPTY = ['pg_wal', 'pg_replslot'];

/** Makes `standby` a copy of the running `primary` that follows it at `primaryUrl`, and that each commit waits for. */
export async function followSynchronously(standby: Postgres, primary: Postgres, primaryUrl: string) {
  const data = join(standby.folder, 'postgres/data');
  await copyFile(join(primary.folder, 'postgres-password'), join(standby.folder, 'postgres-password'));
  await takeBaseBackup(primary, data);
  await writeFile(join(data, 'standby.signal'), '');
  await appendFile(
    join(data, 'postgresql.auto.conf'),
    `primary_conninfo = '${primaryUrl}'\nprimary_slot_name = 'standby'\n`,
  );
  await standby.start();

  await primary.sql(`ALTER SYSTEM SET synchronous_standby_names = '*'`);
  await primary.sql('SELECT pg_reload_conf()');
  const replicates = async (condition: string): Promise<boolean> =>
    (await primary.sql(`SELECT FROM pg_stat_replication WHERE ${condition}`)).length > 0;
  await until(() => replicates(`sync_state = 'sync'`), 60_000);
  // What was committed before that did not wait, and must have arrived too.
  const [{ lsn }] = await primary.sql('SELECT pg_current_wal_lsn() AS lsn');
  await until(() => replicates(`flush_lsn >= '${lsn}'`), 60_000);
}

/** By hand, since the embedded Postgres has no pg_basebackup. The slot keeps the log that the copy will need. */
async function takeBaseBackup(primary: Postgres, to: string): Promise<void> {
  const session = new pg.Client(primary.url);
  await session.connect();
  try {
    await session.query(`SELECT pg_create_physical_replication_slot('standby', true)`);
    await session.query(`SELECT pg_backup_start('drill', true)`);
    await copyFolder(join(primary.folder, 'postgres/data'), to);
    const { rows } = await session.query('SELECT labelfile FROM pg_backup_stop(false)');
    await writeFile(join(to, 'backup_label'), rows[0].labelfile);
  } finally {
    await session.end();
  }
}

async function copyFolder(from: string, to: string): Promise<void> {
  await mkdir(to, { recursive: true, mode: 0o700 });
  for (const entry of await readdir(from, { withFileTypes: true })) {
    const [source, target] = [join(from, entry.name), join(to, entry.name)];
    if (LEFT_OUT.includes(entry.name)) continue;
    if (LEFT_EMPTY.includes(entry.name)) await mkdir(target);
    // A file may vanish meanwhile. Replaying the log makes up for that, as for any other change.
    else await (entry.isDirectory() ? copyFolder : copyFile)(source, target).catch(unlessVanished);
  }
}

function unlessVanished(error: NodeJS.ErrnoException): void {
  if (error.code !== 'ENOENT') throw error;
}
