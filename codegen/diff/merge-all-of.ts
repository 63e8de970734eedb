import { asObject, getOwn, type MetadataSchema, type Subschema } from '../metadata/json-schema.js';
import { isRule } from './keywords.js';

const rulesIn = (schema: Subschema): string[] => Object.keys(asObject(schema)).filter(isRule);

/**
 * Moves each part of an `allOf` that only lists an object's fields into the schema itself, where the fields can be
 * compared one by one. That is how a schema extends a base. The result accepts exactly the same values.
 */
export function withMergedAllOf(schema: MetadataSchema): MetadataSchema {
  const { allOf, ...merged } = schema;
  if (!allOf || ![merged.type ?? 'object'].flat().includes('object')) return schema;

  const declarations = new Map(Object.entries(merged.properties ?? {}).map(([name, part]) => [name, [part]]));
  const required = new Set(merged.required);
  const unmerged: Subschema[] = [];
  for (const original of allOf) {
    const part = withMergedAllOf(asObject(original));
    if (!canMerge(part, schema)) {
      unmerged.push(original);
      continue;
    }
    if (part.type) merged.type = 'object';
    for (const name of part.required ?? []) required.add(name);
    for (const [name, declaration] of Object.entries(part.properties ?? {})) {
      if (!declarations.has(name)) declarations.set(name, []);
      declarations.get(name)?.push(declaration);
    }
  }
  const properties = [...declarations].map(([name, parts]): [string, Subschema] => [name, combined(parts)]);
  return {
    ...merged,
    ...(properties.length > 0 && { properties: Object.fromEntries(properties) }),
    ...(required.size > 0 && { required: [...required] }),
    ...(unmerged.length > 0 && { allOf: unmerged }),
  };
}

function canMerge(part: MetadataSchema, { properties, additionalProperties }: MetadataSchema): boolean {
  const onlyListsFields = rulesIn(part).every((keyword) =>
    keyword === 'type' ? part.type === 'object' : keyword === 'properties' || keyword === 'required',
  );
  // `additionalProperties` also applies to a field that only the part declares, and would stop doing so.
  return (
    onlyListsFields &&
    (additionalProperties === undefined ||
      Object.keys(part.properties ?? {}).every((name) => getOwn(properties, name) !== undefined))
  );
}

function combined(declarations: Subschema[]): Subschema {
  const allOf = declarations.filter((declaration) => rulesIn(declaration).length > 0);
  return allOf.length > 1 ? { allOf } : (allOf[0] ?? true);
}
