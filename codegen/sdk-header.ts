import type { Contract } from './contract/document.js';
import { vocabularyDigest } from './registry.js';

/** The details that identify a generated SDK in its header. */
export interface SdkIdentity {
  version: string;
  /** The hub's slug, if the SDK was built for a single hub. */
  hub?: string | undefined;
  /** The name of the Python distribution, if it is not the default. */
  pythonName?: string | undefined;
  /** The path of the Go module, if the file is part of one. */
  goModule?: string | undefined;
}

/**
 * Returns the lines of an SDK's header. `file` is its name under `/api/v2/sdk`. The lines name no host, so
 * the SDK is identical wherever it is generated.
 */
export function headerLines(
  contract: Contract,
  { version, hub, pythonName, goModule }: SdkIdentity,
  file: string,
): string[] {
  return [
    `Version ${version}, vocabulary ${vocabularyDigest(contract)}.`,
    `To regenerate it: ${regenerateCommand(hub, file, file.endsWith('.py') ? pythonName : undefined, goModule)}`,
  ];
}

export function regenerateCommand(
  hub: string | undefined,
  file: string,
  pythonName?: string,
  goModule?: string,
): string {
  const options = [
    hub && `--hub ${hub}`,
    pythonName && `--python-name ${pythonName}`,
    goModule && `--go-module ${goModule}`,
  ].filter(Boolean);
  return options.length > 0 ? `ihf sdk build ${options.join(' ')}` : `GET /api/v2/sdk/${file}`;
}
