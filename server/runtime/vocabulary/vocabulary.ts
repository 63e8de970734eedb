import { type MetadataRules, rulesOf } from '../../../codegen/metadata/rules.js';
import {
  byRegistry,
  type RegisteredType,
  REGISTRIES,
  type Registry,
  REGISTRY_NAMES,
  type RegistryName,
  type TypeStatus,
} from '../../../codegen/registry.js';
import { coalesce } from '../../platform/coalesce.js';
import { type Db, raw, sql } from '../../platform/database/db.js';
import { excerpt, type FieldPath, type Problem } from '../api-error.js';
import { nearMiss } from '../input/suggest.js';
import { COMPATIBLE_SINCE, REGISTRY_TABLES } from './tables.js';

export interface LiveType extends RegisteredType {
  description: string | null;
  status: TypeStatus;
  /** The slug of the hub that owns it; null for a framework-level type. */
  ownerHub: string | null;
}

/**
 * A snapshot of the four registries, without the webhook topics. It is immutable, and an edit of a registry creates a
 * new one.
 */
export class Vocabulary {
  private readonly types: Record<RegistryName, Map<string, LiveType>>;

  constructor(
    readonly state: string,
    readonly revision: number,
    readonly registry: Registry<LiveType>,
  ) {
    this.types = byRegistry((name) => new Map(registry[name].map((type) => [type.name, type])));
  }

  find(registry: RegistryName, name: string): LiveType | undefined {
    return this.types[registry].get(name);
  }

  /** Returns the rules of an event type's schema, if it has one. */
  rulesOf(eventType: string): MetadataRules | undefined {
    const schema = this.find('eventTypes', eventType)?.metadataSchema;
    return schema ? rulesOf(schema) : undefined;
  }

  /** Returns why a type's name cannot be used in a write, or undefined if it can. */
  writeProblem(
    registry: RegistryName,
    name: string | null | undefined,
    path: FieldPath,
  ): Problem | undefined {
    if (name === null || name === undefined) return undefined;
    const type = this.find(registry, name);
    if (!type) return this.unregistered(registry, name, path);
    if (type.status !== 'retired') return undefined;
    const message = `is the retired ${REGISTRY_TABLES[registry].noun} ${name}, which can no longer be written`;
    return { path, code: 'retired_type', message, extras: { value: name } };
  }

  unregistered(registry: RegistryName, name: string, path: FieldPath, suggest = true): Problem {
    const { noun, unregistered } = REGISTRY_TABLES[registry];
    const usable = suggest ? this.registry[registry].filter(({ status }) => status !== 'retired') : [];
    // Sorting makes the choice between equally close names independent of the order of the rows.
    const suggestion = nearMiss(name, usable.map((type) => type.name).sort());
    return {
      path,
      code: unregistered,
      headline: `Unregistered ${noun}`,
      message: `is not a registered ${noun}${suggestion ? `; did you mean ${suggestion}?` : ''}`,
      extras: { value: excerpt(name), registry: `/api/v2${REGISTRIES[registry].path}`, suggestion },
    };
  }
}

const SCHEMA_FIELDS = `, 'metadataSchema', metadata_schema, 'metadataCheck', metadata_check,
  'metadataSchemaVersion', metadata_schema_version, 'metadataCompatibleSince', ${COMPATIBLE_SINCE}`;

/** Reads everything in one statement, so that the rows and their state come from the same snapshot. */
export async function readVocabulary(db: Db): Promise<Vocabulary> {
  const registries = REGISTRY_NAMES.map(
    (name) => `(
      SELECT coalesce(json_agg(json_build_object(
        'name', name, 'description', description, 'status', status,
        'ownerHub', (SELECT slug FROM hubs WHERE id = owner_hub_id) ${name === 'eventTypes' ? SCHEMA_FIELDS : ''})), '[]')
      FROM ${REGISTRY_TABLES[name].table} ${name === 'eventTypes' ? `WHERE kind = 'interaction'` : ''}) AS "${name}"`,
  );
  const [row] = await db.query<Registry<LiveType> & { state: string; revision: number }>(
    sql`SELECT state, revision, ${raw(registries.join(', '))} FROM registry_revision`,
  );
  if (!row) throw new Error('The table registry_revision is empty.');
  const { state, revision, ...registry } = row;
  return new Vocabulary(state, revision, registry);
}

/**
 * Returns the vocabulary for a registry state that was just read from the database, or a newer one. Without a state,
 * it reads the current state first. Within a transaction, the result includes that transaction's changes and is not
 * cached.
 */
export type VocabularyAt = (state?: string, transaction?: Db) => Promise<Vocabulary>;

/** Compiled schemas are cached by object identity, so an unchanged schema keeps its earlier object. */
function withKnownSchemas(loaded: Vocabulary, earlier: Vocabulary | undefined): Vocabulary {
  for (const type of loaded.registry.eventTypes) {
    const known = earlier?.find('eventTypes', type.name)?.metadataSchema;
    if (known && JSON.stringify(known) === JSON.stringify(type.metadataSchema)) type.metadataSchema = known;
  }
  return loaded;
}

export function liveVocabulary(db: Db): VocabularyAt {
  let latest: Vocabulary | undefined;
  const reload = coalesce(async (states: (string | undefined)[]) => {
    // Requests that waited for the previous load usually need the state that it loaded.
    if (!latest || states.some((state) => state !== latest?.state)) {
      const loaded = await readVocabulary(db);
      if (loaded.state !== latest?.state) latest = withKnownSchemas(loaded, latest);
    }
    const vocabulary = latest;
    return states.map(() => vocabulary);
  });
  return async (known, transaction) => {
    const state = known ?? (await (transaction ?? db).prisma.registryRevision.findFirstOrThrow()).state;
    if (latest?.state === state) return latest;
    return transaction ? readVocabulary(transaction) : reload(state);
  };
}
