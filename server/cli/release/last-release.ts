import { join, relative } from 'node:path';
import { Failure } from '../../platform/failure.js';
import { repositoryOf } from '../git-files.js';
import { warn } from '../output.js';
import { type Git, gitIn } from './git.js';
import { compareVersions } from './version.js';

export interface LastRelease {
  version: string;
  tag: string;
  /** The tag's message without its first paragraph. A lightweight tag has none. */
  message: string;
  /** Runs git in the repository's root. */
  git: Git;
  root: string;
}

const RELEASE_TAG = /^refs\/tags\/sdk-v((?:0|[1-9]\d{0,14})(?:\.(?:0|[1-9]\d{0,14})){2})$/;
const TAG_PATTERN = 'refs/tags/sdk-v*';

/** Reads lines of an object id and a ref, and returns each release tag's object id by its version. */
const releasesIn = (refs: string): Map<string, string> =>
  new Map(
    refs.split('\n').flatMap((line) => {
      const [id = '', ref = ''] = line.split(/\s/);
      const version = RELEASE_TAG.exec(ref)?.[1];
      return version ? [[version, id] as const] : [];
    }),
  );

/**
 * Finds the highest release tag, here or at the remote, and fetches what this clone lacks of it. A CI's clone often
 * has one commit and no tags, so the local tags alone would give a version that is already published.
 */
export function findLastRelease(folder: string): LastRelease | undefined {
  const root = repositoryOf(folder);
  const git = gitIn(root);
  const remotes = git.run('remote').split('\n').filter(Boolean);
  const remote = remotes.includes('origin') ? 'origin' : remotes[0];
  const isShallow = git.run('rev-parse', '--is-shallow-repository') === 'true';

  const local = releasesIn(git.run('for-each-ref', '--format=%(objectname) %(refname)', TAG_PATTERN));
  const remoteRefs = remote && git.tryRun('ls-remote', '--tags', '--', remote, TAG_PATTERN);
  if (remoteRefs === undefined) {
    const problem = remote ? `The tags of ${remote} cannot be read` : 'This clone has no remote';
    if (isShallow || (remote && local.size === 0))
      throw new Failure(
        `${problem}, so the last release is unknown. Run: git fetch --tags${isShallow ? ' --unshallow' : ''} ${remote ?? 'URL'}`,
      );
    if (remote) warn(`${problem}, so the version follows from this clone's tags alone.`);
  }
  const published = releasesIn(remoteRefs ?? '');
  const version = [...local.keys(), ...published.keys()].sort(compareVersions).at(-1);
  if (version === undefined) return undefined;

  const tag = `sdk-v${version}`;
  const ref = `refs/tags/${tag}`;
  const fetch = (...args: string[]): boolean => git.tryRun('fetch', '--no-tags', ...args) !== undefined;
  // Git refuses to replace a local tag, so this also stops a release from a tag that differs from the remote's.
  if (remote && published.has(version) && published.get(version) !== local.get(version))
    if (!fetch('--', remote, `${ref}:${ref}`))
      throw new Failure(`This clone lacks ${remote}'s tag ${tag}. Run: git fetch --tags --force ${remote}`);

  const isAncestor = (older: string, newer: string): boolean =>
    git.tryRun('merge-base', '--is-ancestor', older, newer) !== undefined;
  if (remote && isShallow && !isAncestor(ref, 'HEAD') && !fetch('--unshallow', '--', remote))
    throw new Failure(`This clone's history does not reach ${tag}. Run: git fetch --unshallow ${remote}`);
  if (!isAncestor(ref, 'HEAD'))
    throw new Failure(
      isAncestor('HEAD', ref)
        ? `${tag} was released from a later commit, so a release of this one would undo changes. Release the newest commit instead.`
        : `This commit does not contain ${tag}, the last release. Run: git merge ${tag}`,
    );
  const message = git.run('for-each-ref', '--format=%(if)%(*objectname)%(then)%(contents:body)%(end)', ref);
  return { version, tag, message, git, root };
}

/** Returns the path that a file had at the release. It follows a file that has been moved since. */
export function pathAtRelease({ git, root, tag }: LastRelease, file: string): string {
  const path = relative(root, file).replaceAll('\\', '/');
  if (git.tryRun('cat-file', '-e', `refs/tags/${tag}:${path}`) !== undefined) return file;
  const renames = git.run(
    'diff',
    '--find-renames',
    '--diff-filter=R',
    '--name-status',
    '-z',
    `refs/tags/${tag}`,
    '--',
  );
  for (const [, from = '', to] of renames.matchAll(/R\d+\0([^\0]+)\0([^\0]+)\0/g))
    if (to === path) return join(root, from);
  throw new Failure(
    `${tag} has no ${path}, so the changes since that release are unknown. Choose the next version yourself, publish it with \`ihf sdk build\`, and tag this commit with it.`,
  );
}
