import { hash } from 'node:crypto';
import type { Contract } from '../../../codegen/contract/document.js';
import { DOCUMENTS, type SdkParts } from '../../../codegen/outputs.js';
import { byRegistry, fillEnums, vocabularyDigest } from '../../../codegen/registry.js';
import { readPackageFile } from '../../platform/package-files.js';
import { hasSdkSources, sdkSourceFiles } from './sources.js';

export const REVISION_FILE = 'openapi/sdk-revision.json';

/** The minor version of the SDKs, and a digest of the contract and the sources that it belongs to. */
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
 * The sources count too, because much of an emitter's or a fake's code shows only in the output for some schema.
 */
export function nextSdkRevision(
  contract: Contract,
  parts: Omit<SdkParts, 'version'>,
  readSource: (file: string) => string = readPackageFile,
): SdkRevision | undefined {
  if (!hasSdkSources()) return undefined;
  const bare = fillEnums(
    contract,
    byRegistry(() => []),
  );
  const digest = hash(
    'sha256',
    Object.values(DOCUMENTS)
      .map((render) => render(bare, { ...parts, version: '' }))
      .concat(sdkSourceFiles().map((file) => readSource(file)))
      .join(),
  );
  const current = readSdkRevision();
  return current.digest === digest ? undefined : { revision: current.revision + 1, digest };
}
