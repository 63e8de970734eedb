import type { Contract } from '../contract/document.js';
import { registryEnums, vocabularyDigest } from '../registry.js';
import { CONSTANT_PREFIXES, errorCodeName, mixedCase } from './names.js';
import { constantGroup, docComment, goString, sentence } from './syntax.js';

const NOTICES: Record<string, string | undefined> = {
  deprecated: 'Deprecated: It still works, but is being phased out.',
  retired: 'Deprecated: It is retired, so it can be read, but writes that use it are rejected.',
};

/** Returns the paragraph by which Go's tools recognise an identifier that should no longer be used. */
export const deprecationNotice = (status: string): string | undefined => NOTICES[status];

/**
 * Returns the declarations of the SDK's version, the error codes and the registries' constants. It leaves out the
 * names that the runtime has `declared` itself.
 */
export function emitConstants(contract: Contract, version: string, declared: Set<string>): string[] {
  const codes = (contract.components.schemas.ErrorCode?.enum ?? []).filter(
    (code) => !declared.has(errorCodeName(code)),
  );
  return [
    `// Version is the version of this SDK.\nconst Version = ${goString(version)}`,
    `// VocabularyDigest is equal in two SDKs exactly if they have the same types, schemas and widgets.
const VocabularyDigest = ${goString(vocabularyDigest(contract))}`,
    ...constantGroup(
      docComment("The codes of the hub's errors."),
      codes.map((code) => ({
        comment: [],
        cells: [errorCodeName(code), 'ErrorCode', `= ${goString(code)}`],
      })),
    ),
    ...registryEnums(contract).flatMap(({ schema, members }) => {
      const registry = schema['x-registry'] as keyof typeof CONSTANT_PREFIXES;
      const prefix = CONSTANT_PREFIXES[registry];
      // A widget's id is a plain string, because a program may also read it from its settings.
      const type = registry === 'widgets' ? [] : [prefix];
      const rows = members.map(({ value, label, description, status }) => ({
        comment: docComment(description, deprecationNotice(status)),
        cells: [prefix + mixedCase(label), ...type, `= ${goString(value)}`],
      }));
      if (registry === 'widgets') return constantGroup(docComment(sentence(schema.description)), rows);
      const comment = docComment(`${prefix} is a registered name. ${sentence(schema.description)}`);
      return [
        ...(declared.has(prefix) ? [] : [[...comment, `type ${prefix} string`].join('\n')]),
        ...constantGroup(docComment(`The registered values of [${prefix}].`), rows),
      ];
    }),
  ];
}
