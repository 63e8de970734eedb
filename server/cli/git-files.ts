import { spawnSync } from 'node:child_process';
import { existsSync, realpathSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import { codeOf, Failure, messageOf } from '../platform/failure.js';
import { type FileStore, MAX_FILE_BYTES } from './registry/file-store.js';

/** Long enough to fetch a large repository's history. */
const TIMEOUT_MS = 10 * 60_000;

export function git(folder: string, args: string[], input = ''): { output: Buffer; problem?: string } {
  const { error, status, stdout, stderr } = spawnSync('git', args, {
    cwd: folder,
    input,
    timeout: TIMEOUT_MS,
    maxBuffer: 4 * MAX_FILE_BYTES,
  });
  if (codeOf(error) === 'ENOENT') throw new Failure('This command needs git, which is not installed.');
  if (error && codeOf(error) !== 'EPIPE') throw new Failure(`git failed: ${messageOf(error)}.`);
  if (status === 0) return { output: stdout };
  return { output: stdout, problem: messageOf(stderr.toString()).replace(/^fatal: |\.$/g, '') };
}

/** Returns the top folder of the repository that holds a folder. */
export function repositoryOf(folder: string): string {
  const { output, problem } = git(folder, ['rev-parse', '--show-toplevel']);
  if (problem !== undefined) throw new Failure(`git cannot read ${folder}: ${problem}.`);
  return realpathSync(output.toString().replace(/\r?\n$/, ''));
}

/**
 * Returns the files of a revision, in the repository that holds `file`. They are named by the paths that they would
 * have on disk, whether or not they are still there.
 */
export function filesAtRevision(revision: string, file: string): FileStore {
  let folder = dirname(resolve(file));
  while (!existsSync(folder)) folder = dirname(folder);
  const [top, realFolder] = [repositoryOf(folder), realpathSync(folder)];
  const found = git(top, ['rev-parse', '--verify', '--quiet', '--end-of-options', `${revision}^{tree}`]);
  if (found.problem !== undefined)
    throw new Failure(
      `This repository has no revision ${revision}. If it is a shallow clone, fetch that revision first.`,
    );
  const tree = found.output.toString().trim();
  const nameOf = (path: string): string =>
    relative(top, resolve(realFolder, relative(folder, path))).replaceAll(sep, '/');
  const contents = new Map<string, Buffer | undefined>();

  function prefetch(paths: string[]): void {
    const names = [...new Set(paths.map(nameOf))].filter(
      (name) => !contents.has(name) && !/^\.\.(\/|$)|\p{Cc}/u.test(name),
    );
    if (names.length === 0) return;
    const input = names.map((name) => `${tree}:${name}\n`).join('');
    const { output, problem } = git(top, ['cat-file', '--batch', '--follow-symlinks'], input);
    if (problem !== undefined) throw new Failure(`git cannot read ${revision}: ${problem}.`);
    // Each reply is a line that ends in "missing", or a line that ends in a type and a size, followed by the content.
    let offset = 0;
    for (const name of names) {
      const start = output.indexOf('\n', offset) + 1;
      const [, type, size] = /(\w+) (\d+)$/.exec(output.toString('utf8', offset, start - 1)) ?? [];
      contents.set(name, type === 'blob' ? output.subarray(start, start + Number(size)) : undefined);
      offset = size === undefined ? start : start + Number(size) + 1;
    }
  }

  return {
    prefetch,
    read(path) {
      if (nameOf(path).startsWith('../'))
        throw new Failure(`${path} is outside the repository, so it has no state at ${revision}.`);
      prefetch([path]);
      return contents.get(nameOf(path));
    },
  };
}
