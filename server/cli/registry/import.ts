import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { candidatesIn } from '../../../codegen/import/find.js';
import { latestSchemas, type Skipped } from '../../../codegen/import/latest.js';
import { type ExistingType, type Imported, mergeSchemas } from '../../../codegen/import/merge.js';
import { RegistryText } from '../../../codegen/import/registry-text.js';
import { toYaml } from '../../../codegen/import/yaml-text.js';
import { canonicalJson } from '../../../codegen/metadata/json-schema.js';
import { ignoredRulesOf } from '../../../codegen/metadata/read.js';
import { toJson } from '../../../codegen/text.js';
import { parseRegistryText } from '../../features/registry/file-parser.js';
import { schemaMistake } from '../../features/registry/file.js';
import { Failure } from '../../platform/failure.js';
import { packagePath, readPackageFile } from '../../platform/package-files.js';
import { DISK } from './file-store.js';
import { readSources, withSlashes } from './import-sources.js';
import { printable, printJson, warn } from '../output.js';
import { inlineAndCheck, readRegistryFile } from './file.js';
import { replaceTextFile } from './replace-file.js';
import { textOf } from './schema-files.js';

interface Content {
  eventTypes?: { metadataSchema?: unknown }[] | null;
}

interface Target {
  file: string;
  original: Buffer | undefined;
  text: RegistryText;
  /** The file as it is written, with no other file inlined. */
  content: Content;
  types: ExistingType[];
}

const BUILT_IN_TYPES = 'openapi/registry.yaml';

const ignoreWarning = (): void => undefined;

export function importSchemas(
  paths: string[],
  { out, json }: { out: string; json?: boolean },
): Promise<void> {
  const target = readTarget(out);
  const { files, load } = readSources(paths, out);
  const folder = withSlashes(dirname(out));
  const latest = latestSchemas(
    files.flatMap((file) => candidatesIn(file, folder, load)),
    schemaMistake,
  );
  const origins = new Set(latest.schemas.map(({ origin }) => origin));
  const { imported, skipped: conflicts } = mergeSchemas(latest.schemas, {
    existing: target.types,
    builtInNames: readRegistryFile(packagePath(BUILT_IN_TYPES)).eventTypes.map(({ name }) => name),
    isGone: (origin) =>
      origin.startsWith('file:') &&
      !origins.has(origin) &&
      !existsSync(join(folder, origin.slice('file:'.length))),
  });
  const skipped = [...latest.skipped, ...conflicts];
  if (imported.some(({ action }) => action !== 'unchanged')) write(target, imported);
  warnOfIgnoredRules(imported);

  if (json) printJson({ imported: imported.map(({ name, source }) => ({ name, source })), skipped });
  else console.log(report(imported, skipped, out));
  if (imported.length > 0) return Promise.resolve();
  const [first] = skipped;
  throw new Failure(
    first
      ? printable(`No schema could be imported. ${first.source}: ${first.reason}.`)
      : `Found no schema in ${paths.join(', ')}. In a folder, a schema's file ends in .json, .yaml or .yml, or is named like 1-0-0.`,
  );
}

function warnOfIgnoredRules(imported: Imported[]): void {
  for (const { source, fields } of imported) {
    const [first, ...others] = fields.metadataSchema ? ignoredRulesOf(fields.metadataSchema) : [];
    if (first === undefined) continue;
    const more = others.length > 0 ? ` Other keywords without effect: ${others.length}.` : '';
    warn(`${source}: ${first}.${more} To enforce such rules, remove the key $schema.`);
  }
}

/**
 * A new file starts with the built-in types. Without them, its SDKs would have no category for feedback, a comparison
 * with a hub would list them as removed, and `apply --exact` would retire what the browser script sends.
 */
function newRegistry(isJson: boolean): string {
  const { eventTypes, ...others } = parseRegistryText(
    readPackageFile(BUILT_IN_TYPES),
    BUILT_IN_TYPES,
    warn,
  ) as Content;
  // The list that grows comes last, so that the short ones stay easy to find.
  const content = { ...others, eventTypes };
  return isJson ? toJson(content) : `${toYaml(content)}\n`;
}

function readTarget(file: string): Target {
  if (file === '-') throw new Failure('--out must name a file.');
  const original = DISK.read(file);
  const isJson = /\.json$/i.test(file);
  const saved = original ? textOf(original, file) : newRegistry(isJson);
  const source = saved.trim() === '' && isJson ? '{\n}\n' : saved;
  const text = new RegistryText(source);
  const content = (text.isEmpty ? {} : parseRegistryText(source, file, warn)) as Content;
  const { eventTypes } = inlineAndCheck(
    structuredClone(content),
    source,
    { label: file, path: file, store: DISK },
    warn,
  );
  const types = eventTypes.map((type, index) => ({
    ...type,
    replaceableSchema: text.canReplaceSchema(index) ? content.eventTypes?.[index]?.metadataSchema : undefined,
  }));
  return { file, original, text, content, types };
}

function readsBackAs(text: string, expected: unknown): boolean {
  try {
    return canonicalJson(parseRegistryText(text, '', ignoreWarning)) === canonicalJson(expected);
  } catch (error) {
    if (error instanceof Failure) return false;
    throw error;
  }
}

function write({ file, original, text, content, types }: Target, imported: Imported[]): void {
  const positions = new Map(types.map(({ name }, index) => [name, index]));
  const updates = new Map(
    imported
      .filter(({ action }) => action === 'updated')
      .map(({ name, fields }) => [positions.get(name) ?? -1, fields]),
  );
  const additions = imported
    .filter(({ action }) => action === 'added')
    .map(({ name, fields }) => ({ name, ...fields }));

  // The new entries are all written alike, so one of them is enough to check the place where they go.
  const sample = additions.slice(0, 1);
  const kept = (content.eventTypes ?? []).map((entry, index) =>
    updates.has(index) ? { ...entry, ...updates.get(index) } : entry,
  );
  if (!readsBackAs(text.edited(updates, sample), { ...content, eventTypes: [...kept, ...sample] }))
    throw new Failure(
      `${file} cannot be edited without changing its other entries. Write eventTypes as a plain list, with no anchor or alias. Nothing was changed.`,
    );
  replaceTextFile(file, original, text.edited(updates, additions));
}

function report(imported: Imported[], skipped: Skipped[], out: string): string {
  const count = (wanted: Imported['action']): number =>
    imported.filter(({ action }) => action === wanted).length;
  const changed = imported
    .filter(({ action }) => action !== 'unchanged')
    .map(({ action, name, source, wantedName }) => {
      const note = wantedName === undefined ? '' : ` (the name ${wantedName} clashes with another type)`;
      return `${action === 'added' ? '+' : '~'} ${name}, from ${source}${note}`;
    });
  return [
    ...changed,
    ...skipped.map(({ source, reason }) => `Skipped ${source}: ${reason}`),
    `${out}: ${count('added')} added, ${count('updated')} updated, ${count('unchanged')} unchanged, ${skipped.length} skipped.`,
  ]
    .map(printable)
    .join('\n');
}
