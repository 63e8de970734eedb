import { mkdirSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { GO_FOLDER, goModulePath } from '../../../codegen/packages/go-module.js';
import { isSdkWheel } from '../../../codegen/packages/wheel.js';
import { NOTICE } from '../../../codegen/text.js';
import { type Release, releaseMaker } from '../../features/sdk/artifacts.js';
import { PACKAGE_FILE } from '../../features/sdk/package-store.js';
import { readSdkRevision } from '../../features/sdk/revision.js';
import { Failure, messageOf } from '../../platform/failure.js';
import { readSettings } from '../../platform/settings.js';
import { readGeneratedContract } from '../../runtime/contract-files.js';
import { refuseOtherGoModule, removeGoModule } from './go-folder.js';
import { apiUrlOf, isHttpUrl, readFromHub, readHubJson } from '../hub-client.js';
import { filterByHub, addHubRecords } from '../registry/hub-filter.js';
import { warn } from '../output.js';
import { readRegistryOf, readRegistrySource, type SourcedRegistry } from '../registry/source.js';
import { checkForOutdatedScript } from '../release/outdated-script.js';
import { type PackageFlags, type PackageOptions, readPackageOptions } from './options.js';

interface SdkBuild {
  version: string;
  files: [name: string, content: string | Uint8Array][];
}

export async function buildSdk({
  out,
  from,
  ...flags
}: PackageFlags & { out: string; from?: string }): Promise<void> {
  const options = readPackageOptions(flags);
  const built = await (from && isHttpUrl(from) ? fromHub(from, options) : fromFileOrDatabase(from, options));
  checkForOutdatedScript(built.version, out);
  writeBuild(out, built.files);
  console.log(describeBuild(out, built));
  if (built.version.includes('+'))
    console.log('These are marked as private. To publish them, give --version, or use `ihf sdk release`.');
}

export const describeBuild = (out: string, { version, files }: SdkBuild): string =>
  [`Version ${version}:`, ...files.map(([name]) => `  ${join(out, name)}`)].join('\n');

export function writeBuild(out: string, files: SdkBuild['files']): void {
  try {
    mkdirSync(out, { recursive: true });
    removeEarlierBuilds(out);
    if (files.some(([name]) => dirname(name) === GO_FOLDER)) {
      refuseOtherGoModule(out);
      mkdirSync(join(out, GO_FOLDER), { recursive: true });
    }
    for (const [name, content] of files) writeFileSync(join(out, name), content);
  } catch (error) {
    throw new Failure(`--out cannot be written: ${messageOf(error)}`);
  }
}

/**
 * Removes earlier packages, because `npm publish *.tgz` or `twine upload *.whl` would publish them too. An earlier
 * build may have had another `--python-name`, so its wheel and its single file are recognised by their content.
 */
export function removeEarlierBuilds(out: string): void {
  removeGoModule(out);
  for (const file of readdirSync(out)) {
    const path = join(out, file);
    const module = /^(\w+)-.*\.whl$/.exec(file)?.[1];
    if (!PACKAGE_FILE.test(file) && !(module && isSdkWheel(readFileSync(path)))) continue;
    rmSync(path);
    const singleFile = module && join(out, `${module}.py`);
    if (singleFile && existsSync(singleFile) && readFileSync(singleFile, 'utf8').startsWith(`# ${NOTICE}`))
      rmSync(singleFile);
  }
}

function build(source: SourcedRegistry, publicUrl: string, options: PackageOptions): SdkBuild {
  const { registry, hub } =
    options.hub === undefined ? { registry: source, hub: undefined } : filterByHub(source, options.hub);
  const makeRelease = releaseMaker(readGeneratedContract(), publicUrl, { ...options, hub });
  const release = makeRelease(registry, source.revision);
  const files: SdkBuild['files'] = release.artifacts.map((artifact) => [artifact.file, artifact.render()]);
  return { version: release.version, files: [...files, ...goModuleOf(release, options)] };
}

function goModuleOf(release: Release, { goModule, version }: PackageOptions): SdkBuild['files'] {
  if (goModule === undefined) return [];
  const path = goModulePath(goModule, version);
  if (path === undefined)
    throw new Failure(
      `--go-module ends in another major version than ${release.version}. Leave out the /v part, which is added when Go needs it.`,
    );
  return Object.entries(release.goModule(path)).map(([name, text]) => [`${GO_FOLDER}/${name}`, text]);
}

async function fromFileOrDatabase(source: string | undefined, options: PackageOptions): Promise<SdkBuild> {
  const widgets = options.hub !== undefined;
  if (source === undefined) {
    const { withServices } = await import('../with-services.js');
    return withServices(async ({ database, publicUrl }) =>
      build(await readRegistryOf(database, widgets), publicUrl, options),
    );
  }
  return buildWithoutHub(await readRegistrySource(source, { widgets }), options);
}

export function buildWithoutHub(registry: SourcedRegistry, options: PackageOptions): SdkBuild {
  const { publicUrl, host, port } = readSettings({ IHF_PUBLIC_URL: process.env.IHF_PUBLIC_URL });
  return build(registry, publicUrl ?? `http://${host}:${port}`, options);
}

async function fromHub(address: string, options: PackageOptions): Promise<SdkBuild> {
  const api = apiUrlOf(address);
  const readIndex = (): Promise<{ version: string; files: { file: string; path: string }[] }> =>
    readHubJson(`${api}/sdk/index.json`, 'files');
  const index = await readIndex();
  let result: SdkBuild = { version: index.version, files: [] };

  if (Object.values(options).every((option) => option === undefined)) {
    // Download the files that the hub built, which are correct even if it runs a different version than this command.
    for (const { file, path } of index.files)
      result.files.push([basename(file), await readFromHub(`${api}${path}`, (bytes) => bytes)]);
  } else {
    const [, contractRevision, revision = 0] = index.version.split('.').map((part) => Number(part) || 0);
    if (contractRevision !== readSdkRevision().revision)
      warn(
        "The hub runs another version than this command, so the SDKs will have the operations of this command's version.",
      );
    const types = await readRegistrySource(address);
    const registry = options.hub === undefined ? types : await addHubRecords(types, api, options.hub);
    result = build({ ...registry, revision }, api.slice(0, -'/api/v2'.length), options);
  }
  if ((await readIndex()).version !== index.version)
    throw new Failure("The hub's registry changed during the build. Run the command again.");
  return result;
}
