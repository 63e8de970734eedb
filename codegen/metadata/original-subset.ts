/**
 * Hubs have stored schemas from when only a subset of 2020-12 was supported. In that subset, any root `$schema` that
 * contains "2020-12" is valid, and a nested `$schema` or `id` has no effect. Such a schema must keep its meaning.
 */
import { wordsOf } from './dialects.js';
import { ANNOTATIONS, getOwn, isObject } from './json-schema.js';
import { namesInPointer } from './pointers.js';

const VALUE_KEYWORDS = new Set([
  ...ANNOTATIONS,
  ...wordsOf(`$schema $defs definitions $comment id discriminator contentSchema x-sensitive type enum const
    minimum maximum multipleOf minLength maxLength pattern format minItems maxItems uniqueItems
    required minProperties maxProperties`),
]);
const TYPE_KEYWORDS = wordsOf('type enum const $ref allOf anyOf oneOf');

export function isInOriginalSubset(root: unknown): boolean {
  if (!isObject(root) || !TYPE_KEYWORDS.some((keyword) => keyword in root)) return false;
  const { $schema = '2020-12' } = root;
  if (typeof $schema !== 'string' || !$schema.includes('2020-12')) return false;

  // Iterating over a set also visits the members that are added meanwhile, and each of them only once.
  const schemas = new Set<unknown>([root]);
  for (const schema of schemas) {
    if (typeof schema === 'boolean') continue;
    if (!isObject(schema)) return false;
    for (const [keyword, value] of Object.entries(schema)) {
      const parts = keyword === '$id' && schema === root ? [] : subschemasOf(keyword, value, root);
      if (!parts) return false;
      for (const part of parts) schemas.add(part);
    }
  }
  return true;
}

/** Returns the schemas that a keyword applies, or undefined if the subset does not have the keyword in this form. */
function subschemasOf(keyword: string, value: unknown, root: object): unknown[] | undefined {
  switch (keyword) {
    case 'items':
    case 'additionalProperties':
    case 'propertyNames':
    case 'not':
      return [value];
    case 'allOf':
    case 'anyOf':
    case 'oneOf':
    case 'prefixItems':
    case 'properties':
    case 'patternProperties':
      return Object.values(Object(value) as Record<string, unknown>);
    case 'exclusiveMinimum':
    case 'exclusiveMaximum':
      return typeof value === 'number' ? [] : undefined;
    case '$ref':
      if (typeof value !== 'string' || !/^#(\/|$)/.test(value)) return undefined;
      return [
        namesInPointer(value).reduce<unknown>(
          (parent, name) => getOwn(Object(parent) as Record<string, unknown>, name),
          root,
        ),
      ];
    default:
      return VALUE_KEYWORDS.has(keyword) ? [] : undefined;
  }
}
