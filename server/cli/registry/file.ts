import { readFileSync, statSync } from 'node:fs';
import { BundleError, bundleSchema, externalAddresses } from '../../../codegen/metadata/bundle.js';
import { isObject } from '../../../codegen/metadata/json-schema.js';
import { entryPlaces, type PlaceOf } from '../../features/registry/file-lines.js';
import { parseRegistryText, type Warn } from '../../features/registry/file-parser.js';
import { checkRegistry, type RegistryFile } from '../../features/registry/file.js';
import { codeOf, Failure, messageOf } from '../../platform/failure.js';
import { DISK, type FileStore } from './file-store.js';
import { filesAtRevision } from '../git-files.js';
import { warn as printWarning } from '../output.js';
import { isRelativePath, pathOf, SchemaFiles, textOf } from './schema-files.js';

/** The revision exists, but it does not have the registry file. */
export class MissingAtRevision extends Failure {}

/**
 * Reads a YAML or JSON registry file, and inlines the files that its schemas refer to. `-` means standard input.
 * A pipe is in no folder, so its references start at the working folder.
 */
export function readRegistryFile(file: string, warn: Warn = () => undefined): RegistryFile {
  return openRegistryFile(file, warn).registry;
}

/** Like `readRegistryFile`, for a caller that has to say later on which line an entry is. */
export function openRegistryFile(file: string, warn: Warn): { registry: RegistryFile; placeOf: PlaceOf } {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file === '-' ? 0 : file);
  } catch (error) {
    throw new Failure(`${file}: ${codeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error)}.`);
  }
  const path = file === '-' || file === '/dev/stdin' || !statSync(file).isFile() ? '-' : file;
  const text = textOf(bytes, file);
  return {
    registry: readRegistryText(text, { label: file, path, store: DISK }, warn),
    placeOf: entryPlaces(text, file),
  };
}

/** Reads a registry file, and the files that it refers to, as they were at a git revision. `path` is its path on disk. */
export function readRegistryAtRevision(
  revision: string,
  path: string,
  warn: Warn = printWarning,
): RegistryFile {
  const store = filesAtRevision(revision, path);
  const bytes = store.read(path);
  if (!bytes) throw new MissingAtRevision(`${path}: there is no such file at ${revision}.`);
  const label = `${revision}:${path}`;
  return readRegistryText(textOf(bytes, label), { label, path, store }, warn);
}

interface Origin {
  /** What messages call the file. */
  label: string;
  /** The path at which relative references start. */
  path: string;
  store: FileStore;
}

const readRegistryText = (text: string, origin: Origin, warn: Warn): RegistryFile =>
  inlineAndCheck(parseRegistryText(text, origin.label, warn), text, origin, warn);

/** Inlines the referenced files into `content`, which was parsed from `text`, and validates the result. */
export function inlineAndCheck(content: unknown, text: string, origin: Origin, warn: Warn): RegistryFile {
  const placeOf = entryPlaces(text, origin.label);
  if (isObject(content) && Array.isArray(content.eventTypes))
    inlineFiles(content.eventTypes, origin, placeOf, warn);
  return checkRegistry(content, origin.label, placeOf);
}

/** Replaces each schema that refers to another file. The other schemas stay as they were written. */
function inlineFiles(eventTypes: unknown[], { path, store }: Origin, placeOf: PlaceOf, warn: Warn): void {
  const referring = eventTypes.flatMap((entry, index) => {
    if (!isObject(entry)) return [];
    const document = { path, content: entry.metadataSchema };
    const addresses = externalAddresses(document);
    return addresses.length > 0 ? [{ entry, index, document, addresses }] : [];
  });
  store.prefetch?.(
    referring.flatMap(({ addresses }) =>
      addresses.filter(isRelativePath).map((address) => pathOf(address, path)),
    ),
  );
  const files = new SchemaFiles(store, warn);
  const mistakes: string[] = [];
  for (const { entry, index, document } of referring) {
    try {
      entry.metadataSchema = bundleSchema(document, files.load);
    } catch (error) {
      if (!(error instanceof BundleError)) throw error;
      mistakes.push(
        `${placeOf('eventTypes', index)}: eventTypes[${index}] (${JSON.stringify(entry.name)}): metadataSchema ${error.message}.`,
      );
    }
  }
  if (mistakes.length > 0) throw new Failure(mistakes.join('\n     '));
}
