import { hash } from 'node:crypto';
import { emitCatalogue } from '../../../codegen/catalogue/catalogue.js';
import { python, typeScript } from '../../../codegen/catalogue/languages.js';
import type { Contract } from '../../../codegen/contract/document.js';
import { DOCUMENTS, type SdkParts } from '../../../codegen/outputs.js';
import { byRegistry, fillEnums, vocabularyDigest } from '../../../codegen/registry.js';
import { readPackageFile, readPackageFolder } from '../../platform/package-files.js';
import { readPythonTesting } from '../../runtime/contract-files.js';

export const REVISION_FILE = 'openapi/sdk-revision.json';

/** The minor version of the SDKs, and a digest of the contract and the templates that it belongs to. */
interface SdkRevision {
  revision: number;
  digest: string;
}

export const readSdkRevision = (): SdkRevision => JSON.parse(readPackageFile(REVISION_FILE)) as SdkRevision;

export const sdkVersion = ({ info }: Contract, revision: number, registryRevision: number): string =>
  `${parseInt(info.version)}.${revision}.${registryRevision}`;

/**
 * The version of a single-file SDK. That file must be identical whether it is built by a hub or from a registry
 * file, which has no revision. So a digest of the vocabulary identifies it instead.
 */
export const fileVersion = (filled: Contract, revision: number, registryRevision = 0): string =>
  `${sdkVersion(filled, revision, registryRevision)}+${vocabularyDigest(filled)}`;

/**
 * Returns the new content for `REVISION_FILE` if the contract or the SDKs have changed in anything but their enums.
 */
export function nextSdkRevision(
  contract: Contract,
  parts: Omit<SdkParts, 'version'>,
): SdkRevision | undefined {
  const bare = fillEnums(
    contract,
    byRegistry(() => []),
  );
  const digest = hash(
    'sha256',
    Object.values(DOCUMENTS)
      .map((render) => render(bare, { ...parts, version: '' }))
      .concat(
        ['.ts', '.css'].flatMap((extension) =>
          Object.values(readPackageFolder('sdk-templates/browser', extension)),
        ),
      )
      .concat(Object.values(readPackageFolder('sdk-templates/typescript/testing', '.ts')))
      .concat(Object.values(readPythonTesting()))
      .concat([typeScript(''), python('')].map((language) => emitCatalogue(bare, language)))
      .join(),
  );
  const current = readSdkRevision();
  return current.digest === digest ? undefined : { revision: current.revision + 1, digest };
}
