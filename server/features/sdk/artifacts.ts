import { CATALOGUE_FILE, emitCatalogue } from '../../../codegen/catalogue/catalogue.js';
import { python } from '../../../codegen/catalogue/languages.js';
import type { Contract } from '../../../codegen/contract/document.js';
import { withPathPrefix } from '../../../codegen/contract/path-prefix.js';
import { GO_FILE } from '../../../codegen/go/sdk.js';
import { DOCUMENTS } from '../../../codegen/outputs.js';
import type { Files } from '../../../codegen/packages/archives.js';
import { goModuleFiles } from '../../../codegen/packages/go-module.js';
import { type License, thirdPartyNotices } from '../../../codegen/packages/license.js';
import { npmTarball, type PackageInfo, tarballName } from '../../../codegen/packages/npm.js';
import { DEFAULT_PYTHON_NAME, pythonModule } from '../../../codegen/packages/python-name.js';
import { wheel, wheelName } from '../../../codegen/packages/wheel.js';
import { postmanCollection } from '../../../codegen/postman.js';
import { emitPythonTesting } from '../../../codegen/python/testing.js';
import { fillEnums, type Registry, withWidgets } from '../../../codegen/registry.js';
import { fakeRules } from '../../../codegen/testing/rules.js';
import { toJson } from '../../../codegen/text.js';
import { readPackageFile } from '../../platform/package-files.js';
import { readCompiledSdk, readPythonTesting, readSdkParts } from '../../runtime/contract-files.js';
import { pathPrefixOf } from '../../runtime/http/path-prefix.js';
import { fileVersion, readSdkRevision, sdkVersion } from './revision.js';

export interface Artifact {
  /** The file's name in the folder that `ihf sdk build` writes. */
  file: string;
  /** The path at which a hub serves the file, below `/api/v2`. */
  path: string;
  type: string;
  render(): string | Uint8Array;
}

export interface Release {
  version: string;
  artifacts: Artifact[];
  /** Returns the files of a Go module. A hub serves none, because a module needs its publisher's path. */
  goModule(path: string): Files;
}

/** The options with which `ihf sdk build` can differ from the SDKs that a hub serves. */
export interface BuildOptions {
  npmName?: string | undefined;
  pythonName?: string | undefined;
  license?: License | undefined;
  version?: string | undefined;
  hub?: { slug: string; widgets: Parameters<typeof withWidgets>[1] } | undefined;
}

/**
 * Lists the artifacts that a hub publishes for one state of its registries. `registryRevision` is undefined if the
 * registries come from a file. An artifact is rendered only when it is requested.
 */
export type MakeRelease = (registry: Registry, registryRevision: number | undefined) => Release;

export function releaseMaker(
  generated: Contract,
  publicUrl: string,
  options: BuildOptions = {},
): MakeRelease {
  const { npmName = 'ihf-client', pythonName, hub } = options;
  const parts = { ...readSdkParts(), hub: hub?.slug, pythonName };
  const { revision } = readSdkRevision();
  const license = options.license && {
    ...options.license,
    notices: thirdPartyNotices(options.license, readPackageFile('LICENSE')),
  };
  const base = withLicense(withTokenUrl(generated, publicUrl), license);
  // A single file is copied without its package, so the file itself has the notices.
  const noticesComment = (marker: string): string =>
    license
      ? `\n${license.notices.trimEnd().replace(/^(.*)$/gm, (line) => `${marker} ${line}`.trimEnd())}\n`
      : '';

  return (registry, registryRevision) => {
    const filled = fillEnums(base, registry);
    const contract = hub ? withWidgets(filled, hub.widgets) : filled;
    // Only the OpenAPI documents get the path prefix. The SDKs and the Postman collection have it in their base
    // URL.
    const published = withPathPrefix(contract, pathPrefixOf(publicUrl));
    // A build from a file or for one hub is not identified by the registry revision, so its version includes a
    // digest.
    const version =
      options.version ??
      (registryRevision === undefined || hub
        ? fileVersion(contract, revision, registryRevision)
        : sdkVersion(base, revision, registryRevision));
    const singleFile = (
      name: `sdk/${string}` & keyof typeof DOCUMENTS,
      own = options.version ?? fileVersion(contract, revision),
      goModule?: string,
    ): string =>
      DOCUMENTS[name](contract, { ...parts, version: own, goModule }) +
      noticesComment(name.endsWith('.py') ? '#' : '//');
    const packageInfo = (name: string, language: string): PackageInfo => ({
      name,
      version,
      hub: hub?.slug,
      license,
      readme: readPackageFile('sdk-templates', language, 'README.md'),
    });
    const artifact = (file: string, path: string, type: string, render: Artifact['render']): Artifact => ({
      file,
      path,
      type,
      render,
    });

    return {
      version,
      goModule: (path) =>
        goModuleFiles(singleFile('sdk/ihf_client.go', version, path), contract, {
          path,
          runtimeGoMod: readPackageFile('sdk-templates/go/go.mod'),
          readme: readPackageFile('sdk-templates/go/README.md'),
          runtimeLicense: readPackageFile('LICENSE'),
          license,
        }),
      artifacts: [
        artifact('openapi.json', '/openapi.json', 'application/json', () =>
          DOCUMENTS['openapi.json'](published),
        ),
        artifact('openapi.yaml', '/openapi.yaml', 'application/yaml', () =>
          DOCUMENTS['openapi.yaml'](published),
        ),
        artifact('postman.json', '/postman.json', 'application/json', () =>
          toJson(postmanCollection(contract, publicUrl)),
        ),
        artifact('ihf-client.ts', '/sdk/ihf-client.ts', 'application/typescript', () =>
          singleFile('sdk/ihf-client.ts'),
        ),
        artifact(`${pythonModule(pythonName)}.py`, '/sdk/ihf-client.py', 'text/x-python', () =>
          singleFile('sdk/ihf_client.py'),
        ),
        artifact(GO_FILE, `/sdk/${GO_FILE}`, 'text/x-go', () => singleFile('sdk/ihf_client.go')),
        artifact(tarballName(version), '/sdk/ihf-client.tgz', 'application/gzip', () =>
          npmTarball(
            contract,
            fakeRules(contract, registry),
            readCompiledSdk(),
            packageInfo(npmName, 'typescript'),
          ),
        ),
        artifact(wheelName(version, pythonName), `/sdk/${wheelName(version)}`, 'application/zip', () =>
          wheel(
            {
              '__init__.py': singleFile('sdk/ihf_client.py', version),
              [CATALOGUE_FILE]: emitCatalogue(contract, python(pythonModule(pythonName))),
              ...emitPythonTesting(
                readPythonTesting(),
                fakeRules(contract, registry),
                pythonModule(pythonName),
              ),
            },
            `A client for the ${contract.info.title}`,
            packageInfo(pythonName ?? DEFAULT_PYTHON_NAME, 'python'),
          ),
        ),
      ],
    };
  };
}

/** The OpenAPI documents contain the publisher's schemas, so they get the license of the packages. */
function withLicense(contract: Contract, license: License | undefined): Contract {
  if (!license) return contract;
  const info = { ...contract.info, license: { name: license.npm, identifier: license.expression } };
  return { ...contract, info };
}

/** Makes `tokenUrl` absolute, because OAuth tools need the token endpoint's full URL. */
function withTokenUrl(contract: Contract, publicUrl: string): Contract {
  const own = (key: string, value: unknown): unknown =>
    key === 'tokenUrl' ? `${publicUrl}/api/v2/token` : value;
  return JSON.parse(JSON.stringify(contract, own)) as Contract;
}
