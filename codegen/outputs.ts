import { stringify } from 'yaml';
import type { Contract } from './contract/document.js';
import { emitGoSdk } from './go/sdk.js';
import type { Modules } from './modules.js';
import { emitPythonSdk } from './python/sdk.js';
import { type SdkIdentity, headerLines } from './sdk-header.js';
import { NOTICE, toJson } from './text.js';
import { emitTypeScriptSdk } from './typescript/sdk.js';
import { emitVocabulary } from './typescript/vocabulary.js';

/** The inputs of the SDK emitters, other than the contract. */
export interface SdkParts extends SdkIdentity {
  schemaTypes: string;
  typescript: Modules;
  python: Modules;
  go: Modules;
}

/**
 * The documents that are committed in `generated/` and that a running hub serves. Each function takes a
 * contract whose enums are filled.
 */
export const DOCUMENTS = {
  'openapi.json': (contract) => toJson(contract),
  // `compat` quotes names such as `no` and `1_000`, which YAML 1.1 parsers would not read as strings.
  'openapi.yaml': (contract) =>
    `# ${NOTICE}\n${stringify(contract, { aliasDuplicateObjects: false, compat: 'yaml-1.1', lineWidth: 0 })}`,
  'sdk/ihf-client.ts': (contract, parts) =>
    emitTypeScriptSdk(
      contract,
      parts.schemaTypes,
      parts.typescript,
      emitVocabulary(contract, parts.version),
      headerLines(contract, parts, 'ihf-client.ts'),
    ),
  'sdk/ihf_client.py': (contract, parts) => emitPythonSdk(contract, parts.python, parts),
  'sdk/ihf_client.go': (contract, parts) => emitGoSdk(contract, parts.go, parts),
} satisfies Record<string, (contract: Contract, parts: SdkParts) => string>;
