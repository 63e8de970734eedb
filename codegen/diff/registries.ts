import { rulesOf } from '../metadata/rules.js';
import { type RegisteredType, type Registry, REGISTRY_NAMES } from '../registry.js';
import type { Finding } from './comparison.js';
import type { Change } from './contracts.js';
import { diffMetadata } from './metadata.js';
import { pairByKey } from './document-node.js';

type OwnedType = RegisteredType & { ownerHub?: string | null };

/** If `ownerHub` or `widgets` is undefined, the value is unknown and is left out of the comparison. */
export interface ComparedRegistry extends Registry<OwnedType> {
  widgets?: { hub: string; slug: string; id: string; widgetType: string }[] | undefined;
}

/**
 * Lists the changes between two registries, breaking ones first. It ignores descriptions and display names.
 */
export function diffRegistries(old: ComparedRegistry, next: ComparedRegistry): Change[] {
  const findings = REGISTRY_NAMES.flatMap((list) =>
    compareLists(old[list], next[list], ({ name }) => `${list} ${name}`, compareTypes),
  );
  const widgets = compareLists(
    (next.widgets && old.widgets) ?? [],
    (old.widgets && next.widgets) ?? [],
    ({ hub, slug }) => `widgets ${hub}/${slug}`,
    (place, before, after) => [
      ...changed(place, 'id', before.id, after.id, true),
      ...changed(place, 'type', before.widgetType, after.widgetType, false),
    ],
  );
  return [...findings, ...widgets]
    .map(([place, change, breaking]) => ({ breaking, place, change, operations: [] }))
    .sort((a, b) => Number(b.breaking) - Number(a.breaking));
}

function compareLists<Entry>(
  old: Entry[],
  next: Entry[],
  placeOf: (entry: Entry) => string,
  compare: (place: string, before: Entry, after: Entry) => Finding[],
): Finding[] {
  const byPlace = (entries: Entry[]): Map<string, Entry> =>
    new Map(entries.map((entry) => [placeOf(entry), entry]));
  return [...pairByKey(byPlace(old), byPlace(next))].flatMap(([place, before, after]): Finding[] =>
    before && after ? compare(place, before, after) : [[place, after ? 'added' : 'removed', !after]],
  );
}

const changed = (place: string, what: string, was: string, is: string, breaking: boolean): Finding[] =>
  was === is ? [] : [[place, `${what} changed from ${was} to ${is}`, breaking]];

function compareTypes(place: string, old: OwnedType, next: OwnedType): Finding[] {
  const knowsOwners = old.ownerHub !== undefined && next.ownerHub !== undefined;
  return [
    ...changed(place, 'status', old.status ?? 'active', next.status ?? 'active', next.status === 'retired'),
    // A new owner is a breaking change, because other hubs can no longer send the type.
    ...(knowsOwners
      ? changed(place, 'owner', old.ownerHub ?? 'no hub', next.ownerHub ?? 'no hub', next.ownerHub !== null)
      : []),
    ...compareSchemas(place, old, next),
  ];
}

function compareSchemas(place: string, old: OwnedType, next: OwnedType): Finding[] {
  const [was, is] = [old.metadataCheck ?? 'enforce', next.metadataCheck ?? 'enforce'];
  // Without a schema the mode refuses nothing yet, but it applies to the first schema that the type gets.
  if (!next.metadataSchema)
    return old.metadataSchema
      ? [[place, 'schema removed', true]]
      : changed(place, 'metadataCheck', was, is, false);
  if (!old.metadataSchema) return [[place, `schema added, to ${is}`, is === 'enforce']];
  return [
    ...diffMetadata(
      `${place} metadata`,
      rulesOf(old.metadataSchema).schema,
      rulesOf(next.metadataSchema).schema,
    ),
    ...changed(place, 'metadataCheck', was, is, is === 'enforce'),
  ];
}
