import { readFileSync, statSync } from 'node:fs';
import { codeOf, Failure, messageOf } from '../../platform/failure.js';

/** Where a registry file and the files that it refers to are read from: the disk, or a git revision. */
export interface FileStore {
  /** Returns undefined if there is no such file, and throws a Failure if the file cannot be read. */
  read(path: string): Buffer | undefined;
  /** Reads several files ahead of `read`, where that is quicker than reading them one at a time. */
  prefetch?(paths: string[]): void;
}

export const MAX_FILE_BYTES = 64 * 1024 * 1024;

export const DISK: FileStore = {
  read(path) {
    try {
      const stats = statSync(path);
      // Reading a pipe or a device might never end.
      if (!stats.isFile())
        throw new Error(stats.isDirectory() ? 'it is a folder' : 'it is not a regular file');
      if (stats.size > MAX_FILE_BYTES) throw new Error('it is larger than 64 MiB');
      return readFileSync(path);
    } catch (error) {
      if (['ENOENT', 'ENOTDIR'].includes(codeOf(error) ?? '')) return undefined;
      throw new Failure(`${path}: ${messageOf(error)}.`);
    }
  },
};
