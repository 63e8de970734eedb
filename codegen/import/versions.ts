import { basename, dirname } from 'node:path/posix';

/** The endings of files that may hold a schema. */
export const SCHEMA_ENDING = /(\.schema)?\.(json|ya?ml|jsonschema|schema)$/i;

/** `1-0-0`, `1.2.0`, `v2` or `2`. A longer number, such as `404`, is more likely to be a name. */
const VERSION = /^(v\d+([-.]\d+){0,2}|\d{1,3}([-.]\d+){1,2}|\d{1,2})$/i;
const VERSION_SUFFIX = /^(.+?)[-_.@ ](v\d+(?:[-.]\d+){0,2}|\d{1,3}(?:[-.]\d+){2})$/i;

/** Wikimedia's names for the newest version, whatever its number is. */
export const isVersionAlias = (text: string): boolean => /^(latest|current)$/i.test(text);
export const isVersion = (text: string): boolean => VERSION.test(text) || isVersionAlias(text);

/** Compares the parts as numbers, so that `1-0-10` is later than `1-0-9`. An alias is later than every number. */
export function compareVersions(a = '', b = ''): number {
  const [left = [], right = []] = [a, b].map((version) =>
    isVersionAlias(version) ? [Number.MAX_VALUE] : (version.match(/\d+/g) ?? []).map(Number),
  );
  for (let index = 0; index < Math.max(left.length, right.length); index++) {
    const difference = (left[index] ?? 0) - (right[index] ?? 0);
    if (difference !== 0) return difference;
  }
  return 0;
}

/** Takes the version out of `order/1.2.0.yaml`, `order.v2.json` or `v2/order.json`. The rest is `order` in each case. */
export function splitVersion(path: string): { rest: string; version?: string } {
  const [folder, stem] = [dirname(path), basename(path).replace(SCHEMA_ENDING, '')];
  if (isVersion(stem)) return { rest: folder, version: stem };
  const [, name, version] = VERSION_SUFFIX.exec(stem) ?? [];
  if (name !== undefined) return { rest: `${folder}/${name}`, version };
  const isInVersionFolder = /^(v\d+(\.\d+){0,2}|\d+\.\d+\.\d+)$/i.test(basename(folder));
  return isInVersionFolder
    ? { rest: `${dirname(folder)}/${stem}`, version: basename(folder) }
    : { rest: `${folder}/${stem}` };
}
