import { existsSync, realpathSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { changesToMarkdown } from '../../../codegen/diff/markdown.js';
import { bumpOf, compareForRelease, type ReleaseChange } from '../../../codegen/diff/release.js';
import { markdownText } from '../../../codegen/markdown/escape.js';
import { byRegistry } from '../../../codegen/registry.js';
import type { RegistryFile } from '../../features/registry/file.js';
import { Failure, messageOf } from '../../platform/failure.js';
import { asText, comparedRegistry } from '../diff.js';
import { requireHub } from '../registry/hub-filter.js';
import { printJson, warn } from '../output.js';
import { readRegistryAtRevision, readRegistryFile } from '../registry/file.js';
import { type PackageFlags, type PackageOptions, readPackageOptions } from '../sdk/options.js';
import { buildWithoutHub, describeBuild, removeEarlierBuilds, writeBuild } from '../sdk/build.js';
import { buildChanges, builtWithLine, mayHaveGoModule } from './build-changes.js';
import { findLastRelease, type LastRelease, pathAtRelease } from './last-release.js';
import { chooseVersion } from './version.js';

interface ReleaseFlags extends PackageFlags {
  out: string;
  from: string;
  allowBreaking?: boolean;
  json?: boolean;
}

const NOTES_FILE = 'RELEASE_NOTES.md';

export function releaseSdk({ out, from, allowBreaking, json, ...flags }: ReleaseFlags): Promise<void> {
  // This comes first, so that a run that builds nothing, for whatever reason, leaves nothing to publish.
  removeEarlierRelease(out);
  const options = readPackageOptions(flags);
  if (from === '-' || /^\w+:\/\//.test(from))
    throw new Failure(
      '--from must be a registry file in git, because a release compares it with its state at a tag.',
    );
  const registry = readRegistryFile(from, warn);
  if (options.hub !== undefined) requireHub(registry, options.hub);
  const file = join(realpathSync(dirname(from)), basename(from));
  const last = findLastRelease(dirname(file));
  const previous = last?.version ?? null;
  const ofRegistry = registryChanges(last, file, registry, options);
  const ofBuild = last ? buildChanges(last, dirname(file), options) : [];
  const changes = [...ofRegistry, ...ofBuild];
  const needed = bumpOf(changes);

  if (!json && last) console.log(`Since ${last.tag}:\n${asText(changes)}\n`);
  if (needed === 'major' && !allowBreaking) {
    if (json) printJson({ version: null, previous, bump: needed, changes });
    throw new Failure(
      'Nothing was built, because a change is breaking. To make a major release, give --allow-breaking, or ALLOW_BREAKING=1 to registry-ci.sh.',
    );
  }

  const { version, bump } = chooseVersion(last?.version, needed, options.version);
  let report = `There is nothing to release. The version stays ${version}.`;
  if (bump !== 'none') {
    const built = buildWithoutHub(registry, { ...options, version });
    const notes = [
      `# SDK ${version}`,
      previous === null ? 'This is the first release.' : `The previous release is ${previous}.`,
      sectionsOf(ofRegistry, registry),
      buildSection(ofBuild),
      builtWithLine(options),
    ];
    built.files.push([NOTES_FILE, `${notes.filter(Boolean).join('\n\n')}\n`]);
    writeBuild(out, built.files);
    report = describeBuild(out, built);
  }
  if (json) printJson({ version, previous, bump, changes });
  else console.log(report);
  return Promise.resolve();
}

function removeEarlierRelease(out: string): void {
  if (!existsSync(out)) return;
  try {
    removeEarlierBuilds(out);
    rmSync(join(out, NOTES_FILE), { force: true });
  } catch (error) {
    throw new Failure(`--out cannot be written: ${messageOf(error)}`);
  }
}

function registryChanges(
  last: LastRelease | undefined,
  file: string,
  registry: RegistryFile,
  { hub, goModule }: PackageOptions,
): ReleaseChange[] {
  // The warnings about the old file are dropped, because nobody can act on them.
  const old = last
    ? readRegistryAtRevision(`refs/tags/${last.tag}`, pathAtRelease(last, file), () => undefined)
    : byRegistry(() => []);
  const go = goModule !== undefined && last !== undefined && mayHaveGoModule(last);
  return compareForRelease(comparedRegistry(old), comparedRegistry(registry), { hub, go }).changes;
}

/** Drops the Markdown's first paragraph, which names the needed release. A given version may be a larger one. */
const sectionsOf = (changes: ReleaseChange[], registry: RegistryFile): string =>
  changesToMarkdown(changes, registry).split('\n\n').slice(1).join('\n\n').trimEnd();

const buildSection = (changes: ReleaseChange[]): string =>
  changes.length === 0
    ? ''
    : `## The build\n\n${changes.map(({ place, change }) => `- ${place}: ${markdownText(change)}`).join('\n')}`;
