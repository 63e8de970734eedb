import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import { byRegistry, REGISTRIES, REGISTRY_NAMES } from '../../../codegen/registry.js';
import { checkRegistry, type FileEntry, type RegistryFile } from '../../features/registry/file.js';
import type { Db } from '../../platform/database/db.js';
import { codeOf, Failure, messageOf } from '../../platform/failure.js';
import { repositoryOf } from '../git-files.js';
import { apiUrlOf, isHttpUrl, readHubJson } from '../hub-client.js';
import { warn } from '../output.js';
import { readRegistryAtRevision, readRegistryFile } from './file.js';

/** The types of a registry. A file may also have hubs and widgets, and a database returns them on request. */
export interface SourcedRegistry extends RegistryFile {
  /** Set only when the source is a database. */
  revision?: number;
}

export const isDatabaseUrl = (source: string): boolean => /^postgres(ql)?:\/\//.test(source);

/** Reads the registry from a database, a running hub, a file, or a file at a git revision. */
export async function readRegistrySource(source: string, { widgets = false } = {}): Promise<SourcedRegistry> {
  if (isDatabaseUrl(source)) return fromDatabase(source, widgets);
  if (isHttpUrl(source)) return fromHub(source);
  const atRevision = parseRevisionSource(source);
  return atRevision
    ? readRegistryAtRevision(atRevision.revision, atRevision.path)
    : readRegistryFile(source, warn);
}

/**
 * Reads git's spelling `REV:path`, unless a file has that name. As in git, the path starts at the top of the
 * repository, or at the working folder if it begins with `./` or `../`. The returned path starts at the working folder.
 */
export function parseRevisionSource(source: string): { revision: string; path: string } | undefined {
  // A slash after the colon means a URL or a Windows drive. A colon within braces is part of a date, as in main@{9:00}.
  const [, revision, path] = /^((?:[^:{]|\{[^}]*\})+):([^/\\].*)$/.exec(source) ?? [];
  if (revision === undefined || path === undefined || existsSync(source)) return undefined;
  return {
    revision,
    path: /^\.\.?\//.test(path) ? path : relative('.', join(repositoryOf(process.cwd()), path)),
  };
}

export async function readRegistryOf(db: Db, widgets: boolean): Promise<SourcedRegistry> {
  const { readVocabulary } = await import('../../runtime/vocabulary/vocabulary.js');
  const { exportWidgets } = await import('../../features/registry/export.js');
  const { registry, revision } = await readVocabulary(db);
  return { ...registry, revision, ...(widgets && (await exportWidgets(db))) };
}

/** Connects without applying migrations, because a build must not change the database that it reads. */
async function fromDatabase(url: string, widgets: boolean): Promise<SourcedRegistry> {
  const { connect } = await import('../../platform/database/db.js');
  const { LONG_TIMEOUTS } = await import('../../platform/database/outside-requests.js');
  const { findWorkingUrl } = await import('../../platform/database/first-connection.js');
  const database = connect(await findWorkingUrl(url, 'that URL'), 1, LONG_TIMEOUTS);
  try {
    return await readRegistryOf(database, widgets);
  } catch (error) {
    const reason = /^42(P01|703)$/.test(codeOf(error) ?? '')
      ? 'it has no registries of this version; start a hub on it first'
      : messageOf(error);
    throw new Failure(`Cannot read the registry from that database: ${reason}.`);
  } finally {
    await database.close();
  }
}

/** Reads the hub's public lists, which identify a type's owner only by its id. */
async function fromHub(address: string): Promise<SourcedRegistry> {
  const base = apiUrlOf(address);
  const registry = byRegistry((): FileEntry[] => []);
  for (const name of REGISTRY_NAMES)
    registry[name] = (await readHubJson<{ data: FileEntry[] }>(base + REGISTRIES[name].path, 'data')).data;
  // Names and versions end up in generated code, so they are validated even though they come from a hub.
  checkRegistry(
    byRegistry((name) =>
      registry[name].map(({ name, description, status }) => ({ name, description, status })),
    ),
    base,
  );
  for (const type of registry.eventTypes)
    for (const field of ['metadataSchemaVersion', 'metadataCompatibleSince'] as const)
      type[field] = Number(type[field]) || null;
  return registry;
}
