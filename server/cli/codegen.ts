import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Contract } from '../../codegen/contract/document.js';
import { generate } from '../../codegen/generate.js';
import { fillEnums } from '../../codegen/registry.js';
import { NOTICE, toJson } from '../../codegen/text.js';
import { fileVersion, nextSdkRevision, readSdkRevision, REVISION_FILE } from '../features/sdk/revision.js';
import { codeOf, Failure, messageOf } from '../platform/failure.js';
import { packagePath, readPackageFile } from '../platform/package-files.js';
import { readSdkRuntimes } from '../runtime/contract-files.js';
import { withContractErrors, readContractFolder } from './contract-folder.js';
import { warn } from './output.js';
import { readRegistrySource } from './registry/source.js';

interface Options {
  contract?: string;
  from?: string;
  out: string;
  check?: boolean;
}

interface Drift {
  file: string;
  state: 'stale' | 'missing' | 'extra';
}

export async function codegen(options: Options): Promise<void> {
  const { out, check } = options;
  const expected = await generateFiles(options);
  const existing = readFolder(out);
  const drift = compare(expected, existing);
  const report = drift.map(({ file, state }) => `  ${state.padEnd(8)}${join(out, file)}`).join('\n');

  if (drift.length === 0) {
    console.log(`${out} is up to date.`);
  } else if (check) {
    throw new Failure(
      `${out} does not match the contract and the registry:\n${report}\nTo repair it, run: ${repairCommand(options)}`,
    );
  } else {
    assertSafeToOverwrite(out, existing, drift);
    for (const { file } of drift) write(join(out, file), expected.get(file));
    console.log(
      existing.size === 0 ? `Wrote ${drift.length} files to ${out}.` : `Repaired ${out}:\n${report}`,
    );
  }
}

async function generateFiles(options: Options): Promise<Map<string, string>> {
  const builtInFolder = packagePath('openapi');
  const folder = options.contract ?? builtInFolder;
  // A user's contract may omit federation/ and registry.yaml, in which case the built-in ones are used.
  const part = (name: string): string => join(existsSync(join(folder, name)) ? folder : builtInFolder, name);
  const [sourceContract, federation] = [readContractFolder(folder), readContractFolder(part('federation'))];
  const registry = await readRegistrySource(options.from ?? part('registry.yaml'));
  const contract = fillEnums(sourceContract, registry);
  if (options.contract === undefined) printContractLocation(builtInFolder);

  const runtimes = readSdkRuntimes();
  const schemaTypes = {
    main: shippedTypes(sourceContract, '') ?? (await compiledTypes(contract, folder)),
    federation: shippedTypes(federation, 'federation') ?? (await compiledTypes(federation, folder)),
  };
  if (resolve(folder) === builtInFolder && resolve(options.out) === packagePath('generated'))
    updateSdkRevision(nextSdkRevision(contract, { ...runtimes, schemaTypes: schemaTypes.main }), options);
  const version = fileVersion(contract, readSdkRevision().revision);
  return withContractErrors(folder, () =>
    generate(contract, federation, schemaTypes, { ...runtimes, version }),
  );
}

function printContractLocation(builtInFolder: string): void {
  const isInWorkingDirectory =
    existsSync('openapi') && realpathSync('openapi') === realpathSync(builtInFolder);
  console.log(
    `Using the contract ${isInWorkingDirectory ? 'in openapi' : `that ihf came with, in ${builtInFolder}`}.`,
  );
  if (!isInWorkingDirectory && existsSync('openapi'))
    warn('The folder openapi here was not read. To use it, add --contract openapi.');
}

/**
 * An installed package does not include the TypeScript compiler. If the contract is the built-in one, the types that
 * were shipped with the package are still correct, so this returns them.
 */
function shippedTypes(sourceContract: Contract, part: string): string | undefined {
  if (existsSync(packagePath('codegen'))) return undefined;
  const isBuiltIn = isDeepStrictEqual(sourceContract, readContractFolder(packagePath('openapi', part)));
  return isBuiltIn ? readPackageFile('generated', part, 'schema.ts') : undefined;
}

async function compiledTypes(contract: Contract, folder: string): Promise<string> {
  try {
    return await (await import('../../codegen/typescript/schema.js')).emitSchemaTypes(contract);
  } catch (error) {
    throw new Failure(
      codeOf(error) === 'ERR_MODULE_NOT_FOUND'
        ? 'A changed contract needs a compiler beside ihf. Run: npm install --save-dev openapi-typescript@7 typescript@5'
        : `${folder}: ${messageOf(error)}`,
    );
  }
}

/** Stores the next SDK revision, because the SDKs' version must increase whenever the contract changes. */
function updateSdkRevision(next: object | undefined, options: Options): void {
  if (!next) return;
  if (options.check)
    throw new Failure(
      `${REVISION_FILE} and generated/ are stale. To repair them, run: ${repairCommand(options)}`,
    );
  writeFileSync(packagePath(REVISION_FILE), toJson(next));
}

/**
 * Codegen overwrites stale files and deletes extra ones, which must never happen to a user's own files. A file counts
 * as generated if it contains the notice, or if it is in a folder named `generated` that holds other generated files.
 */
function assertSafeToOverwrite(out: string, existing: Map<string, string>, drift: Drift[]): void {
  const hasNotice = (file: string): boolean => existing.get(file)?.includes(NOTICE) ?? false;
  const hasGeneratedFiles = ['routes.ts', 'schema.ts', 'vocabulary.ts'].some(hasNotice);
  if (hasGeneratedFiles && basename(resolve(out)) === 'generated') return;
  // A JSON file cannot contain the notice, so a stale file next to generated files also counts as generated.
  const userFile = drift.find(
    ({ file, state }) => state !== 'missing' && !hasNotice(file) && !(hasGeneratedFiles && state === 'stale'),
  );
  if (userFile) {
    throw new Failure(
      `${out} holds files that codegen did not write, such as ${userFile.file}; move them, or choose an empty folder with --out.`,
    );
  }
}

function readFolder(folder: string): Map<string, string> {
  if (!existsSync(folder)) return new Map();
  if (!statSync(folder).isDirectory()) throw new Failure(`${folder} is not a folder.`);
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter(
    // Python writes its cache next to each module that it imports.
    (file) => !file.includes('__pycache__') && statSync(join(folder, file)).isFile(),
  );
  return new Map(
    files.map((file) => [
      file.replaceAll(sep, '/'),
      readFileSync(join(folder, file), 'utf8').replaceAll('\r\n', '\n'),
    ]),
  );
}

function compare(expected: Map<string, string>, existing: Map<string, string>): Drift[] {
  return [...new Set([...expected.keys(), ...existing.keys()])]
    .filter((file) => expected.get(file) !== existing.get(file))
    .sort()
    .map((file) => ({
      file,
      state: !expected.has(file) ? 'extra' : existing.has(file) ? 'stale' : 'missing',
    }));
}

function write(path: string, text: string | undefined): void {
  mkdirSync(dirname(path), { recursive: true });
  if (text === undefined) rmSync(path);
  else writeFileSync(path, text);
}

/** A database URL is replaced by $DATABASE_URL, because it contains a password and this command ends up in CI logs. */
function repairCommand({ contract, from, out }: Options): string {
  const quote = (text: string): string =>
    /^[\w./:-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
  const source =
    from && (from.startsWith('postgres') && from.includes('://') ? '"$DATABASE_URL"' : quote(from));
  return [
    'npx ihf codegen',
    contract && `--contract ${quote(contract)}`,
    source && `--from ${source}`,
    out !== 'generated' && `--out ${quote(out)}`,
  ]
    .filter(Boolean)
    .join(' ');
}
