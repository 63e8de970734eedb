/** JSON pointers, as they appear in error messages and in a `$ref`. */

export const pointerSegment = (name: string | number): string =>
  `/${String(name).replaceAll('~', '~0').replaceAll('/', '~1')}`;

/** Returns the names along the fragment of a `$ref`, such as `/$defs/Name`. */
export const namesInPointer = (fragment: string): string[] => fragment.split('/').slice(1).map(unescaped);

/** Zod does not percent-encode names, so one that cannot be decoded is kept. */
function unescaped(name: string): string {
  try {
    return decodeURIComponent(name).replaceAll('~1', '/').replaceAll('~0', '~');
  } catch {
    return name;
  }
}
