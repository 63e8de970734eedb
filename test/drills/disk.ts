import { execFile } from 'node:child_process';
import { mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';

const run = promisify(execFile);

/** Room for the full drill's database and a standby. The image is sparse, so only what is written takes space. */
const SIZE = '24G';

/** A file system for Postgres alone, which can be filled without harm to the machine. */
export class Disk {
  readonly path: string;
  /** Set if `path` is a plain folder, as it is for anyone but root and in most containers. */
  whyNotMounted: string | undefined = 'it was not tried';

  constructor(private readonly folder: string) {
    this.path = join(folder, 'disk');
  }

  async mount(): Promise<void> {
    const image = join(this.folder, 'disk.img');
    await mkdir(this.path);
    try {
      await run('truncate', ['--size', SIZE, image]);
      await run('mkfs.ext4', ['-q', '-m', '0', '-N', '65536', '-J', 'size=32', image]);
      await run('mount', ['-o', 'loop', image, this.path]);
      this.whyNotMounted = undefined;
    } catch (error) {
      this.whyNotMounted = (error.stderr || error.message).trim().split('\n')[0];
    }
  }

  /** Asks for more than there is. That fails, and keeps every block that was free. */
  async fill(): Promise<void> {
    if (this.whyNotMounted) throw new Error("The machine's own disk must not be filled.");
    await run('fallocate', ['--length', SIZE, join(this.path, 'ballast')]).catch(() => undefined);
  }

  free(): Promise<void> {
    return rm(join(this.path, 'ballast'));
  }

  /** Lazily, so that it works even if a backend is still on its way out. */
  async unmount(): Promise<void> {
    if (!this.whyNotMounted) await run('umount', ['--lazy', this.path]);
  }
}
