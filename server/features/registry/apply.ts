import {
  byRegistry,
  type Registry,
  REGISTRY_NAMES,
  type RegistryName,
  sortByName,
} from '../../../codegen/registry.js';
import { STANDARD_OPERATIONS } from '../../../generated/routes.js';
import type { Db } from '../../platform/database/db.js';
import { Failure } from '../../platform/failure.js';
import type { Invoke } from '../../runtime/api.js';
import { ApiError } from '../../runtime/api-error.js';
import { readVocabulary } from '../../runtime/vocabulary/vocabulary.js';
import { lockRegistries } from './entries.js';
import type { FileEntry } from './file.js';

const FIELDS = ['description', 'status', 'ownerHub'] as const;

export interface Change {
  registry: RegistryName;
  name: string;
  /** `keep` is a type that the file lacks. Types are never deleted, so it stays as it is. */
  action: 'add' | 'change' | 'keep';
  fields: Partial<Record<(typeof FIELDS)[number], { from: string | null; to: string | null }>>;
}

/** Every field is written out, so that applying the file elsewhere makes its types just the same. */
export async function exportRegistry(db: Db): Promise<Registry<FileEntry>> {
  const { registry } = await readVocabulary(db);
  return byRegistry((name) => sortByName(registry[name]));
}

/** Makes the registries agree with a file, in the transaction `db`. A field that an entry leaves out stays. */
export async function applyRegistry(db: Db, call: Invoke, file: Registry<FileEntry>): Promise<Change[]> {
  await lockRegistries(db);
  const before = await readVocabulary(db);
  const hubIds = new Map((await db.prisma.hub.findMany()).map(({ slug, id }) => [slug, id]));
  const changes: Change[] = [];

  for (const registry of REGISTRY_NAMES) {
    const { create, update } = STANDARD_OPERATIONS[registry];
    for (const [index, entry] of file[registry].entries()) {
      const { name, description, status, ownerHub } = entry;
      const current = before.find(registry, name);
      const fields = differences(current ?? { name, status: 'active' }, entry);
      if (current && Object.keys(fields).length === 0) continue;

      const mistake = (problem: string): Failure =>
        new Failure(`${registry}[${index}] (${JSON.stringify(name)}): ${problem}`);
      if (ownerHub && !hubIds.has(ownerHub))
        throw mistake(`There is no hub with the slug ${JSON.stringify(ownerHub)}.`);
      const given = Object.entries({
        description,
        status,
        ownerHubId: ownerHub ? hubIds.get(ownerHub) : ownerHub,
      });
      const body = Object.fromEntries(given.filter(([, value]) => value !== undefined));
      try {
        await (current
          ? call(update, { params: { name }, body })
          : call(create, { body: { ...body, name } }));
      } catch (error) {
        throw error instanceof ApiError ? mistake(error.message) : error;
      }
      changes.push({ registry, name, action: current ? 'change' : 'add', fields });
    }
    const listed = new Set(file[registry].map(({ name }) => name));
    for (const { name } of sortByName(before.registry[registry])) {
      if (!listed.has(name)) changes.push({ registry, name, action: 'keep', fields: {} });
    }
  }
  return changes;
}

function differences(current: FileEntry, wanted: FileEntry): Change['fields'] {
  const changed = FIELDS.filter(
    (field) => wanted[field] !== undefined && wanted[field] !== (current[field] ?? null),
  );
  return Object.fromEntries(
    changed.map((field) => [field, { from: current[field] ?? null, to: wanted[field] }]),
  );
}
