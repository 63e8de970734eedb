import type { Contract } from './contract/document.js';
import { DOCUMENTS, type SdkParts } from './outputs.js';
import { NOTICE, toJson } from './text.js';
import { emitOpenEnums } from './typescript/enums.js';
import { emitRoutes } from './typescript/routes.js';
import { emitSchemaTypes } from './typescript/schema.js';
import { validatorDocument } from './validator.js';

const TYPESCRIPT_NOTICE = `// ${NOTICE}\n`;

/** Every file of `generated/`, by path. The main contract has its enums filled. */
export async function generate(
  contract: Contract,
  federation: Contract,
  runtimes: Omit<SdkParts, 'schemaTypes'>,
): Promise<Map<string, string>> {
  const server = await serverFiles(contract);
  const parts = { ...runtimes, schemaTypes: server['schema.ts'] };
  const federationFiles = { ...(await serverFiles(federation)), 'openapi.json': toJson(federation) };
  return new Map([
    ...Object.entries(server),
    ['vocabulary.ts', TYPESCRIPT_NOTICE + emitOpenEnums(contract)],
    ...Object.entries(DOCUMENTS).map(([path, render]) => [path, render(contract, parts)] as const),
    ...Object.entries(federationFiles).map(([path, text]) => [`federation/${path}`, text] as const),
  ]);
}

/** What a server is typed and validated with. */
async function serverFiles(
  contract: Contract,
): Promise<Record<'schema.ts' | 'routes.ts' | 'validator.json', string>> {
  return {
    'schema.ts': TYPESCRIPT_NOTICE + (await emitSchemaTypes(contract)),
    'routes.ts': TYPESCRIPT_NOTICE + emitRoutes(contract),
    'validator.json': toJson(validatorDocument(contract)),
  };
}
