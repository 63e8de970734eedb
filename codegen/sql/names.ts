/**
 * Names views and columns. Each name depends only on its own type or field, so that adding another changes none.
 * A name that had to be altered ends in `_`, which no plain name does.
 */
import { hash } from 'node:crypto';

/** Postgres cuts longer names off. */
export const MAX_NAME_BYTES = 63;

/** Unlike an identifier in an SDK, a name in SQL keeps letters of any script. */
const snakeCase = (name: string): string =>
  name
    .replace(/([\p{Ll}\p{N}])(\p{Lu})/gu, '$1 $2')
    .toLowerCase()
    .match(/[\p{L}\p{M}\p{N}]+/gu)
    ?.join('_') ?? 'field';

/** The path is a type's name, or the keys that lead to a field. Two underscores separate its parts. */
const plainName = (path: string[]): string => path.map(snakeCase).join('__');

/** Returns a name that no other path has. */
export function hashedName(path: string[]): string {
  const suffix = `_${hash('sha256', JSON.stringify(path)).slice(0, 8)}_`;
  const plain = plainName(path);
  const { read } = new TextEncoder().encodeInto(plain, new Uint8Array(MAX_NAME_BYTES - suffix.length));
  return plain.slice(0, read) + suffix;
}

/** Returns the most readable name. Two fields may have the same one, as `userId` and `user_id` do. */
export function preferredName(path: string[], reserved: string[]): string {
  const plain = plainName(path);
  if (Buffer.byteLength(plain) > MAX_NAME_BYTES) return hashedName(path);
  return reserved.includes(plain) ? `${plain}_` : plain;
}
