import { hash } from 'node:crypto';
import type { Contract } from '../../../codegen/contract/document.js';
import { DOCUMENTS, type SdkParts } from '../../../codegen/outputs.js';
import { byRegistry, fillEnums } from '../../../codegen/registry.js';
import { readPackageFile } from '../../platform/package-files.js';

export const REVISION_FILE = 'openapi/sdk-revision.json';

/** The middle number of the SDKs' version, and a digest of what it stands for. */
interface SdkRevision {
  revision: number;
  digest: string;
}

export const readSdkRevision = (): SdkRevision => JSON.parse(readPackageFile(REVISION_FILE)) as SdkRevision;

/** What the file must say instead, if the contract or the SDKs have changed in anything but their enums. */
export function nextSdkRevision(contract: Contract, parts: SdkParts): SdkRevision | undefined {
  const bare = fillEnums(
    contract,
    byRegistry(() => []),
  );
  const digest = hash(
    'sha256',
    Object.values(DOCUMENTS)
      .map((render) => render(bare, parts))
      .join(),
  );
  const current = readSdkRevision();
  return current.digest === digest ? undefined : { revision: current.revision + 1, digest };
}
