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
import { blamingContract, readContractFolder } from './contract-folder.js';
import { warn } from './output.js';
import { readRegistrySource } from './registry-source.js';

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
  const wanted = await wantedFiles(options);
  const present = readFolder(out);
  const drift = compare(wanted, present);
  const report = drift.map(({ file, state }) => `  ${state.padEnd(8)}${join(out, file)}`).join('\n');

  if (drift.length === 0) {
    console.log(`${out} is up to date.`);
  } else if (check) {
    throw new Failure(
      `${out} does not match the contract and the registry:\n${report}\nTo repair it, run: ${repairCommand(options)}`,
    );
  } else {
    refuseToDestroy(out, present, drift);
    for (const { file } of drift) write(join(out, file), wanted.get(file));
    console.log(
      present.size === 0 ? `Wrote ${drift.length} files to ${out}.` : `Repaired ${out}:\n${report}`,
    );
  }
}

async function wantedFiles(options: Options): Promise<Map<string, string>> {
  const own = packagePath('openapi');
  const folder = options.contract ?? own;
  // A contract of the user's may leave these two out.
  const part = (name: string): string => join(existsSync(join(folder, name)) ? folder : own, name);
  const [written, federation] = [readContractFolder(folder), readContractFolder(part('federation'))];
  const registry = await readRegistrySource(options.from ?? part('registry.yaml'));
  const contract = fillEnums(written, registry);
  if (options.contract === undefined) tellOfContract(own);

  const runtimes = readSdkRuntimes();
  const schemaTypes = {
    main: shippedTypes(written, '') ?? (await compiledTypes(contract, folder)),
    federation: shippedTypes(federation, 'federation') ?? (await compiledTypes(federation, folder)),
  };
  if (resolve(folder) === own && resolve(options.out) === packagePath('generated'))
    keepSdkRevision(nextSdkRevision(contract, { ...runtimes, schemaTypes: schemaTypes.main }), options);
  const version = fileVersion(contract, readSdkRevision().revision);
  return blamingContract(folder, () => generate(contract, federation, schemaTypes, { ...runtimes, version }));
}

function tellOfContract(own: string): void {
  const isHere = existsSync('openapi') && realpathSync('openapi') === realpathSync(own);
  console.log(`Using the contract ${isHere ? 'in openapi' : `that ihf came with, in ${own}`}.`);
  if (!isHere && existsSync('openapi'))
    warn('The folder openapi here was not read. To use it, add --contract openapi.');
}

/** An installed package has no compiler. For the contract that it came with, the types that it came with hold. */
function shippedTypes(written: Contract, part: string): string | undefined {
  if (existsSync(packagePath('codegen'))) return undefined;
  const isOwn = isDeepStrictEqual(written, readContractFolder(packagePath('openapi', part)));
  return isOwn ? readPackageFile('generated', part, 'schema.ts') : undefined;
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

/** The SDKs' version must rise with the contract. */
function keepSdkRevision(next: object | undefined, options: Options): void {
  if (!next) return;
  if (options.check)
    throw new Failure(
      `${REVISION_FILE} and generated/ are stale. To repair them, run: ${repairCommand(options)}`,
    );
  writeFileSync(packagePath(REVISION_FILE), toJson(next));
}

/**
 * Stale files are overwritten and extra ones deleted, which must never happen to someone's own. A file is
 * codegen's if it says so, or if it lies beside its routes in a folder named `generated`.
 */
function refuseToDestroy(out: string, present: Map<string, string>, drift: Drift[]): void {
  const isMarked = (file: string): boolean => present.get(file)?.includes(NOTICE) ?? false;
  const wasWritten = ['routes.ts', 'schema.ts', 'vocabulary.ts'].some(isMarked);
  if (wasWritten && basename(resolve(out)) === 'generated') return;
  // JSON cannot carry the notice.
  const foreign = drift.find(
    ({ file, state }) => state !== 'missing' && !isMarked(file) && !(wasWritten && state === 'stale'),
  );
  if (foreign) {
    throw new Failure(
      `${out} holds files that codegen did not write, such as ${foreign.file}; move them, or give --out a folder of its own.`,
    );
  }
}

function readFolder(folder: string): Map<string, string> {
  if (!existsSync(folder)) return new Map();
  if (!statSync(folder).isDirectory()) throw new Failure(`${folder} is not a folder.`);
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter(
    // Python leaves its cache beside a module that it imports.
    (file) => !file.includes('__pycache__') && statSync(join(folder, file)).isFile(),
  );
  return new Map(
    files.map((file) => [
      file.replaceAll(sep, '/'),
      readFileSync(join(folder, file), 'utf8').replaceAll('\r\n', '\n'),
    ]),
  );
}

function compare(wanted: Map<string, string>, present: Map<string, string>): Drift[] {
  return [...new Set([...wanted.keys(), ...present.keys()])]
    .filter((file) => wanted.get(file) !== present.get(file))
    .sort()
    .map((file) => ({ file, state: !wanted.has(file) ? 'extra' : present.has(file) ? 'stale' : 'missing' }));
}

function write(path: string, text: string | undefined): void {
  mkdirSync(dirname(path), { recursive: true });
  if (text === undefined) rmSync(path);
  else writeFileSync(path, text);
}

/** A database's URL is not repeated, since it holds a password and this ends up in CI logs. */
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
