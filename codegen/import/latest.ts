import { BundleError } from '../metadata/bundle.js';
import { canonicalJson, isObject, JSON_TYPES } from '../metadata/json-schema.js';
import { rulesOf } from '../metadata/rules.js';
import { type Candidate, ImportError } from './candidate.js';
import { checksumOf, onOneLine, type Provenance, withProvenance } from './provenance.js';
import { compareVersions, isVersionAlias, SCHEMA_ENDING } from './versions.js';

export interface Skipped {
  source: string;
  reason: string;
}

/** The latest version of an event's schema, in the form that goes into the registry file. */
export interface ImportableSchema extends Omit<Candidate, 'schema'>, Provenance {
  schema: Record<string, unknown>;
}

/** Returns the reason why a registry file cannot hold a schema, if there is one. */
export type CheckSchema = (schema: object) => string | undefined;

export const haveSameRules = (a: object, b: object): boolean =>
  canonicalJson(rulesOf(a).schema) === canonicalJson(rulesOf(b).schema);

const isAlias = ({ source }: Candidate): boolean =>
  isVersionAlias(source.replace(SCHEMA_ENDING, '').split(/[/\\]/).at(-1) ?? '');

/**
 * Returns the latest version of each event. If that version cannot be used, the event is skipped, because an earlier
 * version would reject what today's senders send.
 */
export function latestSchemas(
  candidates: Candidate[],
  check: CheckSchema,
): { schemas: ImportableSchema[]; skipped: Skipped[] } {
  const latest = new Map<string, Candidate[]>();
  for (const candidate of candidates) {
    const known = latest.get(candidate.origin);
    const order = known ? compareVersions(candidate.version, known[0]?.version) : 1;
    if (order > 0) latest.set(candidate.origin, [candidate]);
    else if (order === 0) known?.push(candidate);
  }

  const schemas: ImportableSchema[] = [];
  const skipped: Skipped[] = [];
  for (const copies of latest.values()) {
    // Wikimedia generates the numbered files from `current.yaml`, and its senders are checked against those.
    const numbered = copies.filter((copy) => !isAlias(copy));
    let chosen: ImportableSchema | undefined;
    for (const candidate of numbered.length > 0 ? numbered : copies) {
      try {
        const importable = prepare(candidate, check);
        chosen ??= importable;
        if (chosen !== importable && !haveSameRules(chosen.schema, importable.schema))
          throw new ImportError(
            `differs from ${chosen.source}, but has the same name and version; change one of those`,
          );
      } catch (error) {
        if (!(error instanceof ImportError || error instanceof BundleError)) throw error;
        skipped.push({ source: candidate.source, reason: error.message });
      }
    }
    if (chosen) schemas.push(chosen);
  }
  return { schemas, skipped };
}

function prepare(candidate: Candidate, check: CheckSchema): ImportableSchema {
  const found = candidate.schema();
  if (!isObject(found)) throw new ImportError('is not a JSON Schema of an object');
  const types = [found.type ?? 'object'].flat();
  // A misspelt type is left to the check below, which lists the valid ones.
  const areValid = types.every((type) => JSON_TYPES.includes(type as never));
  if (areValid && !types.includes('object'))
    throw new ImportError(
      `has the type ${JSON.stringify(found.type)}, but an event's metadata is an object; move it into a property of a schema with the type "object"`,
    );
  // Metadata is always an object, so the other types that the root allows never occur.
  const schema = areValid && types.length > 1 ? { ...found, type: 'object' } : found;

  const withoutExamples = Object.fromEntries(
    Object.entries(schema).filter(([keyword]) => keyword !== 'examples'),
  );
  let problem: string | undefined;
  // Examples have no effect, so they are left out if they make the schema too large or cannot be stored.
  for (const attempt of 'examples' in schema ? [schema, withoutExamples] : [schema]) {
    const provenance = {
      origin: onOneLine(candidate.origin),
      version: candidate.version?.replace(/\s/g, ''),
      checksum: checksumOf(attempt),
    };
    const marked = withProvenance(attempt, provenance);
    problem = check(marked);
    if (problem === undefined) return { ...candidate, ...provenance, schema: marked };
  }
  throw new ImportError(problem);
}
