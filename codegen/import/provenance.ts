import { hash } from 'node:crypto';
import { canonicalJson, isObject } from '../metadata/json-schema.js';

/**
 * Where an imported schema came from. It is kept as the last line of the schema's `$comment`, which has no effect on
 * validation and, unlike a YAML comment, survives in a JSON file and through `registry export`.
 */
export interface Provenance {
  origin: string;
  version?: string;
  /** The checksum of the schema as it was imported. A schema with another checksum was edited by hand. */
  checksum: string;
}

type Keywords = Record<string, unknown>;

const LINE = /(?:^|\n)Imported from (.+?)(?:, version (\S+))?, checksum ([\da-f]{12})$/;

export const provenanceLine = ({ origin, version, checksum }: Provenance): string =>
  `Imported from ${origin}${version === undefined ? '' : `, version ${version}`}, checksum ${checksum}`;

/** An origin as it is written in a line of provenance. */
export const onOneLine = (origin: string): string =>
  origin.replace(/[\p{Cc}\u2028\u2029]/gu, encodeURIComponent);

export function readProvenance(schema: unknown): Provenance | undefined {
  const [, origin, version, checksum] = LINE.exec(isObject(schema) ? String(schema.$comment) : '') ?? [];
  return origin === undefined || checksum === undefined ? undefined : { origin, version, checksum };
}

const authorsComment = ({ $comment }: Keywords): string =>
  typeof $comment === 'string' ? $comment.replace(LINE, '') : '';

/** The order of the keys and the line of provenance do not count. */
export const checksumOf = (schema: Keywords): string =>
  hash('sha256', canonicalJson({ ...schema, $comment: authorsComment(schema) })).slice(0, 12);

export function withProvenance(schema: Keywords, provenance: Provenance): Keywords {
  const $comment = [authorsComment(schema), provenanceLine(provenance)].filter(Boolean).join('\n');
  return Object.fromEntries([['$comment', $comment], ...Object.entries({ ...schema, $comment })]);
}
