import { dirname, join } from 'node:path';
import { BundleError, percentDecoded, type SchemaDocument } from '../../../codegen/metadata/bundle.js';
import { parseSchemaText, type Warn } from '../../features/registry/file-parser.js';
import { Failure, messageOf } from '../../platform/failure.js';
import { decodeText } from '../../runtime/input/text.js';
import type { FileStore } from './file-store.js';

/** Decodes a file, whatever encoding and line endings an editor saved it with. */
export function textOf(bytes: Buffer, file: string): string {
  try {
    return decodeText(bytes).replace(/\r\n?/g, '\n');
  } catch (error) {
    throw new Failure(`${file}: ${messageOf(error)}.`);
  }
}

export const isRelativePath = (address: string): boolean => !/^([a-z][a-z\d+.-]*:|[/\\])/i.test(address);

/** Returns the file that a relative `$ref` names. */
export const pathOf = (address: string, from: string): string =>
  join(dirname(from), percentDecoded(address).replaceAll('\\', '/'));

/** Reads files of schemas, in JSON or YAML, and parses each of them once. */
export class SchemaFiles {
  readonly #documents = new Map<string, SchemaDocument | Failure | undefined>();

  constructor(
    private readonly store: FileStore,
    private readonly warn: Warn,
  ) {}

  /** Returns undefined if there is no such file, and throws a Failure if the file cannot be read. */
  read(path: string): SchemaDocument | undefined {
    if (!this.#documents.has(path)) {
      try {
        const bytes = this.store.read(path);
        this.#documents.set(
          path,
          bytes && { path, ...parseSchemaText(textOf(bytes, path), path, this.warn) },
        );
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        this.#documents.set(path, error);
      }
    }
    const document = this.#documents.get(path);
    if (document instanceof Failure) throw document;
    return document;
  }

  /** Loads the file that a `$ref` names. A network address is never fetched. */
  readonly load = (address: string, from: SchemaDocument): SchemaDocument => {
    if (!isRelativePath(address))
      throw new BundleError(
        'must point into this schema, or name a file by a relative path such as ./common.json',
      );
    return this.loadPath(pathOf(address, from.path));
  };

  loadPath(path: string): SchemaDocument {
    try {
      const document = this.read(path);
      if (document) return document;
    } catch (error) {
      throw error instanceof Failure
        ? new BundleError(`cannot be read: ${error.message.replace(/\.$/, '')}`)
        : error;
    }
    throw new BundleError(`names the file ${path}, which does not exist`);
  }
}
