import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import type { ReleaseChange } from '../../../codegen/diff/release.js';
import { withoutMajorVersion } from '../../../codegen/packages/go-module.js';
import { readSdkRevision } from '../../features/sdk/revision.js';
import type { PackageOptions } from '../sdk/options.js';
import type { LastRelease } from './last-release.js';

const scopeOf = (hub: string | undefined): string => (hub === undefined ? 'all hubs' : `the hub ${hub}`);

/** The last line of the release notes. `registry-ci.sh` copies it into the tag's message. */
export const builtWithLine = ({ hub, goModule }: PackageOptions): string =>
  `Built with SDK runtime ${readSdkRevision().revision}, for ${scopeOf(hub)}${goModule ? `, with the Go module ${withoutMajorVersion(goModule)}` : ''}.`;

const BUILT_WITH =
  /(?:^|\n)Built with SDK runtime (\d+), for (all hubs|the hub [^\s,]+)(?:, with the Go module (\S+))?\.$/;

/** A tag that was made by hand does not say whether its release had a Go module. */
export function mayHaveGoModule({ message }: LastRelease): boolean {
  const line = BUILT_WITH.exec(message);
  return !line || line[3] !== undefined;
}

const change = (place: string, text: string, bump: ReleaseChange['bump']): ReleaseChange => ({
  breaking: false,
  place,
  change: text,
  operations: [],
  bump,
});

/**
 * Lists how this build differs from that of the last release, apart from the registry. `folder` contains the registry
 * file. A tag that was made by hand says nothing about its build, so the lock file stands in for it.
 */
export function buildChanges(
  release: LastRelease,
  folder: string,
  { hub, goModule }: PackageOptions,
): ReleaseChange[] {
  const [, runtime, scope = '', oldModule] = BUILT_WITH.exec(release.message) ?? [];
  if (runtime === undefined)
    return hasLockChanged(release, folder)
      ? [change('SDK runtime', 'interaction-hub changed in package-lock.json', 'patch')]
      : [];

  const changes: ReleaseChange[] = [];
  const [was, is] = [Number(runtime), readSdkRevision().revision];
  // Programs lose the widgets of the earlier hub, or the types of the other hubs.
  if (scope !== scopeOf(hub))
    changes.push(change('SDK scope', `changed from ${scope} to ${scopeOf(hub)}`, 'major'));
  const newModule = goModule && withoutMajorVersion(goModule);
  if (newModule && !oldModule) changes.push(change('Go module', `${newModule} added`, 'minor'));
  if (oldModule && oldModule !== newModule)
    changes.push(
      change('Go module', `${oldModule} ${newModule ? `moved to ${newModule}` : 'removed'}`, 'major'),
    );
  if (is > was) changes.push(change('SDK runtime', `updated from ${was} to ${is}`, 'patch'));
  if (is < was)
    changes.push(change('SDK runtime', `downgraded from ${was} to ${is}, which may lack methods`, 'major'));
  return changes;
}

/** Uses the nearest lock file that lists the package. If either side lacks one, no change is known. */
function hasLockChanged(release: LastRelease, folder: string): boolean {
  const { git, root, tag } = release;
  const file = join(folder, 'package-lock.json');
  const is = existsSync(file) ? lockedPackage(readFileSync(file, 'utf8')) : undefined;
  if (is === undefined)
    return folder !== root && folder !== dirname(folder) && hasLockChanged(release, dirname(folder));
  const path = relative(root, file).replaceAll('\\', '/');
  const was = lockedPackage(git.tryRun('cat-file', 'blob', `refs/tags/${tag}:${path}`) ?? '{}');
  return was !== undefined && was !== is;
}

interface LockFile {
  packages?: Record<string, { version?: string; resolved?: string; integrity?: string } | undefined>;
}

function lockedPackage(text: string): string | undefined {
  try {
    const entry = (JSON.parse(text) as LockFile).packages?.['node_modules/interaction-hub'];
    // A package from git is identified by the commit at the end of its address.
    return entry && [entry.version, /#\w+$/.exec(entry.resolved ?? '')?.[0] ?? entry.integrity].join();
  } catch {
    return undefined;
  }
}
