import type { Contract } from './contract/document.js';
import { vocabularyDigest } from './registry.js';

/** What an SDK says of itself. */
export interface Stamp {
  version: string;
  /** The slug of the one hub that it was built for. */
  hub?: string | undefined;
}

/** The lines of an SDK's heading, given its file's name below `/api/v2/sdk`. They name no host, so every source gives the same. */
export function stampLines(contract: Contract, { version, hub }: Stamp, file: string): string[] {
  return [
    `Version ${version}, vocabulary ${vocabularyDigest(contract)}.`,
    `To regenerate it: ${regeneration(hub, file)}`,
  ];
}

export const regeneration = (hub: string | undefined, file: string): string =>
  hub ? `ihf sdk build --hub ${hub}` : `GET /api/v2/sdk/${file}`;
