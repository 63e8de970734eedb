import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import type { SourceFile } from '../../../codegen/import/find.js';
import { isVersion, isVersionAlias, SCHEMA_ENDING } from '../../../codegen/import/versions.js';
import { BundleError, type LoadDocument, type SchemaDocument } from '../../../codegen/metadata/bundle.js';
import { isObject } from '../../../codegen/metadata/json-schema.js';
import { Failure, messageOf } from '../../platform/failure.js';
import { DISK } from './file-store.js';
import { warn } from '../output.js';
import { isRelativePath, pathOf, SchemaFiles } from './schema-files.js';

export const withSlashes = (path: string): string => resolve(path).replaceAll(sep, '/');

/** `ihf init` writes registry.schema.json, which describes the registry file and not an event. */
const IGNORED_NAME = /^(\.|node_modules$|registry\.schema\.json$)/;

/** Reads the given files, and the schema files in the given folders. A file is read once, even if links lead to it. */
export function readSources(paths: string[], out: string): { files: SourceFile[]; load: LoadDocument } {
  const missing = paths.find((path) => !existsSync(path));
  if (missing !== undefined)
    throw new Failure(`${missing}: there is no such file or folder. Nothing was changed.`);
  const reader = new SchemaFiles(DISK, warn);
  const files: SourceFile[] = [];
  const seen = new Set(existsSync(out) ? [realpathSync(out)] : []);
  // Links are followed last, so that a file is known by its own path. The loop below also visits what is added to this.
  const pending = paths.map((path) => ({ path: join(path), isNamed: true }));

  function add(path: string, isNamed: boolean): void {
    const name = basename(path);
    const mayBeSchema = isNamed || SCHEMA_ENDING.test(name) || isVersion(name);
    const isAlias = !isNamed && isVersionAlias(name.replace(SCHEMA_ENDING, ''));
    if (!existsSync(path) && (isAlias || !mayBeSchema)) return;
    try {
      const realPath = realpathSync(path);
      const isFolder = statSync(path).isDirectory();
      if (seen.has(realPath) || !(isFolder || mayBeSchema)) return;
      seen.add(realPath);
      if (isFolder) {
        const entries = readdirSync(path, { withFileTypes: true }).filter(
          (entry) => !IGNORED_NAME.test(entry.name),
        );
        for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1)))
          if (entry.isSymbolicLink()) pending.push({ path: join(path, entry.name), isNamed: false });
          else add(join(path, entry.name), false);
        return;
      }
      const document = reader.read(path);
      // Where there are no symbolic links, git checks out `latest` as a file that holds the name of its target.
      if (!isAlias || typeof document?.content !== 'string')
        files.push({ path, absolutePath: withSlashes(path), document });
    } catch (error) {
      const cause = existsSync(path) ? messageOf(error) : 'it is a link to a file that does not exist';
      const problem = `cannot be read: ${cause.replace(`${path}, `, '').replace(`${path}: `, '').replace(/\.$/, '')}`;
      files.push({ path, absolutePath: withSlashes(path), problem });
    }
  }

  for (const { path, isNamed } of pending) add(path, isNamed);
  return { files, load: loaderOf(reader, files) };
}

function addressesOf({ content }: SchemaDocument): string[] {
  if (!isObject(content)) return [];
  const { $id, id = $id, self } = content;
  const igluPath = isObject(self) && [self.vendor, self.name, self.format, self.version].join('/');
  return [id, igluPath && `iglu:${igluPath}`].flatMap((text) =>
    typeof text === 'string' ? text.replace(/#$/, '') : [],
  );
}

/**
 * A `$ref` may be a relative path, a path from the root of its repository such as `/fragment/common/1.0.0`, or the id
 * of another file that is being imported. Its file's ending may be left out. A network address is never fetched.
 */
function loaderOf(reader: SchemaFiles, files: SourceFile[]): LoadDocument {
  const byId = new Map(
    files
      .toReversed()
      .flatMap(({ document }) =>
        document ? addressesOf(document).map((id) => [id, document] as const) : [],
      ),
  );
  return (address, from) => {
    const places = isRelativePath(address) ? [pathOf(address, from.path)] : [];
    if (/^\/[^/]/.test(address))
      for (let path = from.path; resolve(path, '..') !== resolve(path, '../..'); path = join(path, '..'))
        places.push(join(dirname(resolve(path)), address));
    const path = places
      .flatMap((place) => ['', '.json', '.yaml', '.yml'].map((ending) => place + ending))
      .find((candidate) => existsSync(candidate) && statSync(candidate).isFile());
    if (path !== undefined) return reader.loadPath(path);
    const document = byId.get(address);
    if (document) return document;
    if (isRelativePath(address)) return reader.load(address, from);
    throw new BundleError(
      'is not among the files, and is never downloaded; save that schema, and import it along with this one',
    );
  };
}
