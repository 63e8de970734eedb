import { existsSync } from 'node:fs';
import { statfs } from 'node:fs/promises';
import { join } from 'node:path';
import { leaseEmbeddedPostgres } from '../../platform/database/embedded/lease.js';
import { messageOf } from '../../platform/failure.js';
import { readSettings, type Settings } from '../../platform/settings.js';
import { checkDatabase } from './database.js';
import type { Check, Finding, Note } from './finding.js';
import { checkGateway } from './gateway.js';

const GIB = 2 ** 30;

export async function doctor({ json }: { json?: boolean }): Promise<void> {
  const findings: Finding[] = [];
  const check: Check = async (name, work) => {
    const note: Note = (status, message) => findings.push({ check: name, status, message });
    try {
      return await work(note);
    } catch (error) {
      note('problem', messageOf(error));
      return undefined;
    }
  };

  const settings = await check('settings', (note) => {
    const read = readSettings(process.env);
    note('ok', 'All are valid.');
    return read;
  });
  if (settings) await examine(settings, check);

  const lines = findings.map(
    ({ check, status, message }) => `${status.padEnd(9)}${check.padEnd(12)}${message}`,
  );
  console.log(json ? JSON.stringify(findings, null, 2) : lines.join('\n'));
  if (findings.some(({ status }) => status === 'problem')) process.exitCode = 1;
}

async function examine(settings: Settings, check: Check): Promise<void> {
  const { databaseUrl, dataDir } = settings;
  if (!databaseUrl) await check('disk', (note) => checkDisk(dataDir, note));
  const lease = databaseUrl
    ? undefined
    : await check('database', async (note) => {
        if (existsSync(join(dataDir, 'postgres'))) return leaseEmbeddedPostgres(dataDir);
        note(
          'warning',
          `${dataDir} has no database yet; \`ihf serve\` makes one. If you have one, set IHF_DATA_DIR or DATABASE_URL.`,
        );
        return undefined;
      });
  try {
    const url = databaseUrl ?? (lease && `${lease.url}?sslmode=disable`);
    await checkGateway(settings, url ? await checkDatabase(url, settings, check) : undefined, check);
  } finally {
    await lease?.release();
  }
}

/** Postgres needs up to 1 GiB for its write-ahead log alone. */
async function checkDisk(dataDir: string, note: Note): Promise<void> {
  let folder = dataDir;
  while (!existsSync(folder)) folder = join(folder, '..');
  const { bavail, blocks, bsize } = await statfs(folder);
  const [free, share] = [(bavail * bsize) / GIB, bavail / blocks];
  const found = `${free.toFixed(1)} GiB are free for ${dataDir}, ${Math.round(share * 100)}% of its disk.`;
  if (free >= 5 && share >= 0.1) note('ok', found);
  else
    note(
      free < 1 ? 'problem' : 'warning',
      `${found} Writes fail once it is full: grow the disk, or keep logs for fewer days.`,
    );
}
