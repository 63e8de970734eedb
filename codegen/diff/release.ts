import { byRegistry } from '../registry.js';
import type { Change } from './contracts.js';
import { diffDocumentation } from './documentation.js';
import { diffGoTypes } from './go-types.js';
import { type ComparedRegistry, diffRegistries } from './registries.js';
import { diffSdkTypes } from './sdk-types.js';
import type { TypeChange } from './shapes.js';

/** The part of a version that a release increases, from the largest to the smallest. */
const BUMPS = ['major', 'minor', 'patch'] as const;
export type Bump = (typeof BUMPS)[number] | 'none';

/** `breaking` is the hub's verdict. A change that the hub accepts can still need a major release. */
export interface ReleaseChange extends Change {
  bump: Exclude<Bump, 'none'>;
  /** Why a program may no longer compile. It is set if the change is major although it is not breaking. */
  reason?: string;
}

export interface ReleaseComparison {
  bump: Bump;
  changes: ReleaseChange[];
}

export const bumpOf = (changes: ReleaseChange[]): Bump =>
  BUMPS.find((bump) => changes.some((change) => change.bump === bump)) ?? 'none';

/**
 * Lists the changes between two registries, with the release that each needs, the largest first. With `hub`,
 * it compares only what that hub's SDKs contain. With `go`, it also compares the Go SDK's types.
 * `comparedRegistry` in server/cli/diff.ts prepares a file.
 */
export function compareForRelease(
  oldRegistry: ComparedRegistry,
  newRegistry: ComparedRegistry,
  { hub, go }: { hub?: string | undefined; go?: boolean | undefined } = {},
): ReleaseComparison {
  const [old, next] = [partOf(oldRegistry, hub), partOf(newRegistry, hub)];
  const forHub = diffRegistries(old, next).map((change): ReleaseChange => ({
    ...change,
    bump: change.breaking ? 'major' : 'minor',
  }));
  const forSdks = withTypeChanges(forHub, diffSdkTypes(old.eventTypes, next.eventTypes));
  const changes = [
    ...(go ? withGoChanges(forSdks, diffGoTypes(old, next)) : forSdks),
    ...diffDocumentation(old, next).map(({ place, change }) => compatibleChange(place, change, 'patch')),
  ].sort((a, b) => BUMPS.indexOf(a.bump) - BUMPS.indexOf(b.bump));
  return { bump: bumpOf(changes), changes };
}

const compatibleChange = (place: string, change: string, bump: ReleaseChange['bump']): ReleaseChange => ({
  breaking: false,
  place,
  change,
  operations: [],
  bump,
});

/** A place starts with the name of its registry and the name of its type. */
const typeAt = (place: string): string => place.split(' ', 2).join(' ');

/** Adds the changes that break Go programs, for the types that need no major release anyway. */
function withGoChanges(changes: ReleaseChange[], goChanges: TypeChange[]): ReleaseChange[] {
  const broken = new Set(changes.filter(({ bump }) => bump === 'major').map(({ place }) => typeAt(place)));
  return [
    ...changes,
    ...goChanges
      .filter(({ place }) => !broken.has(typeAt(place)))
      .map(({ place, change, reason }) => ({ ...compatibleChange(place, change, 'major'), reason })),
  ];
}

/** Adds the changes to the SDKs' types, so that a change that the hub lists too is listed once. */
function withTypeChanges(forHub: ReleaseChange[], typeChanges: TypeChange[]): ReleaseChange[] {
  const keyOf = ({ place, change }: TypeChange): string => JSON.stringify([place, change]);
  const changes = new Map(forHub.map((change) => [keyOf(change), change]));
  const brokenPlaces = new Set(forHub.filter(({ breaking }) => breaking).map(({ place }) => place));
  const listedTypes = new Set(
    forHub.filter(({ place }) => place !== typeAt(place)).map(({ place }) => typeAt(place)),
  );
  for (const typeChange of typeChanges) {
    const { place, change, reason } = typeChange;
    if (reason ? brokenPlaces.has(place) : listedTypes.has(typeAt(place))) continue;
    changes.set(keyOf(typeChange), {
      ...compatibleChange(place, change, reason ? 'major' : 'minor'),
      ...(reason && { reason }),
    });
  }
  return [...changes.values()];
}

function partOf(registry: ComparedRegistry, hub: string | undefined): ComparedRegistry {
  if (hub === undefined) return registry;
  return {
    ...byRegistry((list) => registry[list].filter(({ ownerHub }) => (ownerHub ?? hub) === hub)),
    widgets: registry.widgets?.filter((widget) => widget.hub === hub),
  };
}
