import type { Contract } from './contract/document.js';
import { DOCUMENTS, type SdkParts } from './outputs.js';
import { NOTICE, toJson } from './text.js';
import { emitOpenEnums } from './typescript/enums.js';
import { emitRoutes } from './typescript/routes.js';
import { emitSchemaTypes } from './typescript/schema.js';
import { validatorDocument } from './validator.js';

const TYPESCRIPT_NOTICE = `// ${NOTICE}\n`;

/** Every file of `generated/`, by path, from a contract with its enums filled. */
export async function generate(
  contract: Contract,
  runtimes: Omit<SdkParts, 'schemaTypes'>,
): Promise<Map<string, string>> {
  const schemaTypes = TYPESCRIPT_NOTICE + (await emitSchemaTypes(contract));
  const parts = { ...runtimes, schemaTypes };
  return new Map([
    ['schema.ts', schemaTypes],
    ['vocabulary.ts', TYPESCRIPT_NOTICE + emitOpenEnums(contract)],
    ['routes.ts', TYPESCRIPT_NOTICE + emitRoutes(contract)],
    ['validator.json', toJson(validatorDocument(contract))],
    ...Object.entries(DOCUMENTS).map(([path, render]): [string, string] => [path, render(contract, parts)]),
  ]);
}
