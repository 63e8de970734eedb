import { byRegistry, REGISTRY_NAMES } from '../registry.js';
import type { Change } from './contracts.js';
import { type ComparedRegistry, diffRegistries } from './registries.js';

/** The part of a version that a release increases, from the largest to the smallest. */
const BUMPS = ['major', 'minor', 'patch'] as const;
export type Bump = (typeof BUMPS)[number] | 'none';

/** `breaking` is the hub's verdict. A change that the hub accepts can still need a major release. */
export interface ReleaseChange extends Change {
  bump: Exclude<Bump, 'none'>;
}

export interface ReleaseComparison {
  bump: Bump;
  changes: ReleaseChange[];
}

export const bumpOf = (changes: ReleaseChange[]): Bump =>
  BUMPS.find((bump) => changes.some((change) => change.bump === bump)) ?? 'none';

/**
 * Lists the changes between two registries, with the release that each needs, the largest first. With `hub`,
 * it compares only what that hub's SDKs contain. `comparedRegistry` in server/cli/diff.ts prepares a file.
 */
export function compareForRelease(
  oldRegistry: ComparedRegistry,
  newRegistry: ComparedRegistry,
  { hub }: { hub?: string | undefined } = {},
): ReleaseComparison {
  const [old, next] = [partOf(oldRegistry, hub), partOf(newRegistry, hub)];
  const changes = [
    ...diffRegistries(old, next).map((change): ReleaseChange => ({
      ...change,
      bump: change.breaking ? 'major' : 'minor',
    })),
    ...REGISTRY_NAMES.flatMap((list) => {
      const before = new Map(old[list].map((type) => [type.name, type.description ?? '']));
      return next[list]
        .filter(({ name, description }) => before.has(name) && before.get(name) !== (description ?? ''))
        .map(({ name }): ReleaseChange => ({
          breaking: false,
          place: `${list} ${name}`,
          change: 'description changed',
          operations: [],
          bump: 'patch',
        }));
    }),
  ];
  return { bump: bumpOf(changes), changes };
}

function partOf(registry: ComparedRegistry, hub: string | undefined): ComparedRegistry {
  if (hub === undefined) return registry;
  return {
    ...byRegistry((list) => registry[list].filter(({ ownerHub }) => (ownerHub ?? hub) === hub)),
    widgets: registry.widgets?.filter((widget) => widget.hub === hub),
  };
}
