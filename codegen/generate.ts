import type { Contract } from './contract/document.js';
import { withoutMetadata } from './metadata/contract.js';
import { DOCUMENTS, type SdkParts } from './outputs.js';
import { toJson, TYPESCRIPT_NOTICE } from './text.js';
import { emitRoutes } from './typescript/routes.js';
import { emitOpenVocabulary } from './typescript/vocabulary.js';
import { validatorDocument } from './validator.js';

/** Every file of `generated/`, by path. The main contract has its enums filled. */
export function generate(
  contract: Contract,
  federation: Contract,
  schemaTypes: { main: string; federation: string },
  runtimes: Omit<SdkParts, 'schemaTypes'>,
): Map<string, string> {
  const server = serverFiles(withoutMetadata(contract), schemaTypes.main);
  const parts = { ...runtimes, schemaTypes: server['schema.ts'] };
  const federationFiles = {
    ...serverFiles(federation, schemaTypes.federation),
    'openapi.json': toJson(federation),
  };
  return new Map([
    ...Object.entries(server),
    ['vocabulary.ts', TYPESCRIPT_NOTICE + emitOpenVocabulary(contract)],
    ...Object.entries(DOCUMENTS).map(([path, render]) => [path, render(contract, parts)] as const),
    ...Object.entries(federationFiles).map(([path, text]) => [`federation/${path}`, text] as const),
  ]);
}

/** What a server is typed and validated with. */
function serverFiles(
  contract: Contract,
  schemaTypes: string,
): Record<'schema.ts' | 'routes.ts' | 'validator.json', string> {
  return {
    'schema.ts': schemaTypes,
    'routes.ts': TYPESCRIPT_NOTICE + emitRoutes(contract),
    'validator.json': toJson(validatorDocument(contract)),
  };
}
