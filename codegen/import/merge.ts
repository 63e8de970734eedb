import { isObject } from '../metadata/json-schema.js';
import { type RegisteredType, withoutSeparators } from '../registry.js';
import { textIn } from './candidate.js';
import { haveSameRules, type ImportableSchema, type Skipped } from './latest.js';
import { assignNames, namesFor } from './names.js';
import { checksumOf, type Provenance, provenanceLine, readProvenance } from './provenance.js';
import { compareVersions } from './versions.js';

/** An event type in the registry file. Its `metadataSchema` has other files inlined. */
export interface ExistingType extends RegisteredType {
  /** The schema as it is written in the file, or undefined if a new one cannot take its place without a loss. */
  replaceableSchema: unknown;
}

export interface Imported {
  name: string;
  source: string;
  action: 'added' | 'updated' | 'unchanged';
  /** The name that the schema would have had, if another type had not had or wanted it. */
  wantedName?: string;
  /** The fields to write. */
  fields: Pick<RegisteredType, 'description' | 'metadataSchema'>;
}

export interface Surroundings {
  existing: ExistingType[];
  /** The types that every hub has. A schema under such a name would change what is already being sent. */
  builtInNames: string[];
  /** Returns true if an origin is a file that is no longer there. */
  isGone: (origin: string) => boolean;
}

const MAX_DESCRIPTION_LENGTH = 2000;

function descriptionOf(schema: unknown): string | undefined {
  const text = textIn(isObject(schema) && schema.description)?.trim();
  if (text === undefined || text.length <= MAX_DESCRIPTION_LENGTH) return text;
  return `${text.slice(0, MAX_DESCRIPTION_LENGTH - 1).replace(/\p{Cs}$/u, '')}…`;
}

/** A file that has moved to another folder still has its name and its content. */
const fileKey = ({ origin, checksum }: Provenance): string =>
  `${checksum} ${origin.split(/[:/]/).at(-1) ?? ''}`;

/** Decides for each schema whether it is a new type, a new version of a type, or already in the registry. */
export function mergeSchemas(
  schemas: ImportableSchema[],
  { existing, builtInNames, isGone }: Surroundings,
): { imported: Imported[]; skipped: Skipped[] } {
  // If an entry was copied by hand, the first one is the original.
  const byOrigin = new Map(
    existing.toReversed().map((type) => [readProvenance(type.metadataSchema)?.origin, type]),
  );
  const handWritten = new Map<string, ExistingType>();
  const byFileName = new Map<string, ExistingType[]>();
  for (const type of existing) {
    const earlier = readProvenance(type.metadataSchema);
    if (!earlier) handWritten.set(withoutSeparators(type.name), type);
    else if (isGone(earlier.origin))
      byFileName.set(fileKey(earlier), [...(byFileName.get(fileKey(earlier)) ?? []), type]);
  }

  /** Finds the same schema where it was imported before its file moved, or where it was put by hand. */
  function claimEqualType(importable: ImportableSchema): ExistingType | undefined {
    const moved = byFileName.get(fileKey(importable))?.shift();
    if (moved) return moved;
    for (const key of namesFor(importable).map(withoutSeparators)) {
      const type = handWritten.get(key);
      if (
        type?.metadataSchema &&
        haveSameRules(type.metadataSchema, importable.schema) &&
        handWritten.delete(key)
      )
        return type;
    }
    return undefined;
  }

  const imported: Imported[] = [];
  const skipped: Skipped[] = [];
  const fresh: ImportableSchema[] = [];
  for (const importable of schemas) {
    const type = byOrigin.get(importable.origin) ?? claimEqualType(importable);
    const outcome = type && compare(type, importable);
    if (!outcome) fresh.push(importable);
    else if ('reason' in outcome) skipped.push(outcome);
    else imported.push(outcome);
  }

  const names = assignNames(fresh, [...builtInNames, ...existing.map(({ name }) => name)]);
  for (const [index, importable] of fresh.entries()) {
    const [name = '', [wantedName]] = [names[index], namesFor(importable)];
    const description = descriptionOf(importable.schema);
    imported.push({
      name,
      source: importable.source,
      action: 'added',
      ...(name !== wantedName && { wantedName }),
      fields: { ...(description && { description }), metadataSchema: importable.schema },
    });
  }
  return { imported, skipped };
}

function compare(type: ExistingType, importable: ImportableSchema): Imported | Skipped {
  const { name, replaceableSchema } = type;
  const { source, schema } = importable;
  const earlier = readProvenance(type.metadataSchema);
  const isUnedited = isObject(replaceableSchema) && checksumOf(replaceableSchema) === earlier?.checksum;
  const order = compareVersions(importable.version, earlier?.version);
  // An unedited entry takes a new path or version too, so that the next import compares with the right one.
  const hasMoved = isUnedited && (earlier.origin !== importable.origin || order > 0);

  if (!earlier || (earlier.checksum === importable.checksum && !hasMoved))
    return { name, source, action: 'unchanged', fields: {} };
  if (order < 0)
    return { source, reason: `is older than version ${earlier.version ?? ''}, which ${name} already has` };
  if (!isUnedited)
    return {
      source,
      reason:
        `has changed, but the schema of ${name} was edited by hand, so it was kept. Delete that entry and import again, ` +
        `or copy the changes into it and end its $comment with: ${provenanceLine(importable)}`,
    };
  const [old, description] = [descriptionOf(replaceableSchema), descriptionOf(schema)];
  const takesDescription =
    description !== undefined && description !== old && (type.description ?? undefined) === old;
  return {
    name,
    source,
    action: 'updated',
    fields: { ...(takesDescription && { description }), metadataSchema: schema },
  };
}
