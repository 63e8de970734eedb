import {
  byRegistry,
  type RegisteredType,
  REGISTRIES,
  type Registry,
  REGISTRY_NAMES,
} from '../../codegen/registry.js';
import { checkRegistry, readRegistryFile } from '../features/registry/file.js';
import { codeOf, Failure, messageOf } from '../platform/failure.js';
import { packagePath } from '../platform/package-files.js';
import { apiUrlOf, isHttpUrl, readHubJson } from './hub-client.js';
import { warn } from './output.js';

/** The registry from a database, a running hub, a file, or the committed export. */
export async function readRegistrySource(source = packagePath('openapi/registry.yaml')): Promise<Registry> {
  if (/^postgres(ql)?:\/\//.test(source)) return fromDatabase(source);
  if (isHttpUrl(source)) return fromHub(source);
  return readRegistryFile(source, warn);
}

/** It only reads: a build must not migrate the database that it looks at. */
async function fromDatabase(url: string): Promise<Registry> {
  const { connect } = await import('../platform/database/db.js');
  const { readVocabulary } = await import('../runtime/vocabulary/vocabulary.js');
  const { reach } = await import('../platform/database/reach.js');
  const database = connect(await reach(url, 'that URL'), 1);
  try {
    return (await readVocabulary(database)).registry;
  } catch (error) {
    const reason = /^42(P01|703)$/.test(codeOf(error) ?? '')
      ? 'it has no registries of this version; start a hub on it first'
      : messageOf(error);
    throw new Failure(`Cannot read the registry from that database: ${reason}.`);
  } finally {
    await database.close();
  }
}

async function fromHub(address: string): Promise<Registry> {
  const base = apiUrlOf(address);
  const registry = byRegistry((): RegisteredType[] => []);
  for (const name of REGISTRY_NAMES)
    registry[name] = (
      await readHubJson<{ data: RegisteredType[] }>(base + REGISTRIES[name].path, 'data')
    ).data;
  // Names and versions become generated code, so a hub's word is not taken for them.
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
