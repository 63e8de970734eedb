import { hash } from 'node:crypto';
import type { Contract } from '../../../codegen/contract/document.js';
import { type DocumentName, DOCUMENTS, type SdkParts } from '../../../codegen/outputs.js';
import { fillEnums } from '../../../codegen/registry.js';
import type { Vocabulary } from '../registry/vocabulary.js';

export interface Rendered {
  bytes: Buffer;
  etag: string;
}

export type LiveDocuments = (name: DocumentName, vocabulary: Vocabulary) => Rendered;

/** Renders a document once for each state of the registries. What was rendered goes with its vocabulary. */
export function liveDocuments(contract: Contract, parts: SdkParts): LiveDocuments {
  const cache = new WeakMap<Vocabulary, Partial<Record<DocumentName, Rendered>>>();
  return (name, vocabulary) => {
    const rendered = cache.get(vocabulary) ?? {};
    cache.set(vocabulary, rendered);
    return (rendered[name] ??= withEtag(DOCUMENTS[name](fillEnums(contract, vocabulary.registry), parts)));
  };
}

/** The tag follows the content, so all nodes agree on it. It is weak because compression changes the bytes. */
export function withEtag(content: string | Buffer): Rendered {
  return { bytes: Buffer.from(content), etag: `W/"${hash('sha256', content, 'base64url')}"` };
}
