import type { Contract } from '../contract/document.js';
import { typedEvents } from '../metadata/contract.js';
import { outlineOf } from '../metadata/outline.js';
import { vocabularyDigest } from '../registry.js';
import { quoted } from '../text.js';
import { emitEnumModule, emitEnums, emitOpenEnums } from './enums.js';
import { emitMetadataTypes } from './metadata.js';

/**
 * The vocabulary is the only module of the SDK that depends on the registry. This file emits it in three
 * forms: as TypeScript, as JavaScript with declarations, and with open enums for the server.
 */

const TYPES = {
  SDK_VERSION: 'string',
  VOCABULARY_DIGEST: 'string',
  SCHEMA_VERSIONS: 'ReadonlyMap<string, readonly [first: number, last: number, outline: string]>',
};

const DECLARATIONS = Object.entries(TYPES)
  .map(([name, type]) => `export declare const ${name}: ${type};\n`)
  .join('');

function constants(contract: Contract, version: string, isTyped: boolean): string {
  const versions = typedEvents(contract).map(
    ({ eventType, schema, shape, versions: [first, last] = [1, 0] }) =>
      `  [${JSON.stringify(eventType)}, [${first}, ${last}, ${quoted(JSON.stringify(outlineOf(schema, shape)))}]],\n`,
  );
  const define = (name: keyof typeof TYPES, value: string): string =>
    `export const ${name}${isTyped ? `: ${TYPES[name]}` : ''} = ${value};\n`;
  return `${define('SDK_VERSION', JSON.stringify(version))}
/** Two SDKs have the same digest exactly if they have the same types, schemas and widgets. */
${define('VOCABULARY_DIGEST', JSON.stringify(vocabularyDigest(contract)))}
/**
 * For each event type with a schema, the range of schema versions that are known to match the metadata type in
 * this SDK. The range is empty in an SDK that was built from a registry file. An event of a later version is
 * compared with the outline, which is JSON.
 */
${define('SCHEMA_VERSIONS', `/* @__PURE__ */ new Map([\n${versions.join('')}])`)}`;
}

export const emitVocabulary = (contract: Contract, version: string): string =>
  [emitEnums(contract), emitMetadataTypes(contract), constants(contract, version, true)].join('\n');

/** Emits JavaScript with declarations, so that a hub can build its npm package without a compiler. */
export function emitVocabularyModule(
  contract: Contract,
  version: string,
): { code: string; declarations: string } {
  const { code, declarations } = emitEnumModule(contract);
  return {
    code: [code, constants(contract, version, false)].join('\n'),
    declarations: [declarations, emitMetadataTypes(contract), DECLARATIONS].join('\n'),
  };
}

/** Emits the types that the server and the SDK's runtime are compiled against. */
export const emitOpenVocabulary = (contract: Contract): string =>
  [emitOpenEnums(contract), emitMetadataTypes(contract), DECLARATIONS].join('\n');
