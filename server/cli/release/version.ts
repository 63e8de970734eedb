import type { Bump } from '../../../codegen/diff/release.js';
import { Failure } from '../../platform/failure.js';

/** The bumps, in the order of the parts of a version that they raise. */
const BUMPS: Bump[] = ['major', 'minor', 'patch', 'none'];

/** Returns the three numbers of a version, without its pre-release part. */
const partsOf = (version: string): number[] => version.split(/[.-]/, 3).map(Number);

export function compareVersions(a: string, b: string): number {
  const other = partsOf(b);
  const differences = partsOf(a).map((part, index) => part - (other[index] ?? 0));
  return differences.find((difference) => difference !== 0) ?? 0;
}

function raise(version: string, bump: Bump): string {
  const raised = BUMPS.indexOf(bump);
  return partsOf(version)
    .map((part, index) => (index < raised ? part : index === raised ? part + 1 : 0))
    .join('.');
}

/** Derives the version that follows `previous`, or checks that a given version is at least that high. */
export function chooseVersion(
  previous: string | undefined,
  needed: Bump,
  given: string | undefined,
): { version: string; bump: Bump } {
  if (previous === undefined) return { version: given ?? '1.0.0', bump: 'major' };
  const derived = raise(previous, needed);
  if (given === undefined || (given === previous && needed === 'none'))
    return { version: derived, bump: needed };

  const lowest = raise(previous, needed === 'none' ? 'patch' : needed);
  if (compareVersions(given, lowest) < 0) {
    const reason =
      needed === 'none'
        ? `${previous} is released`
        : `the changes since ${previous} need a ${needed} release`;
    throw new Failure(`--version ${given} is too low, because ${reason}. Give ${lowest} or higher.`);
  }
  const bump = BUMPS.find((size) => compareVersions(given, raise(previous, size)) >= 0) ?? needed;
  return { version: given, bump };
}
