import { canonicalJson, type Subschema } from '../metadata/json-schema.js';
import { rulesOf } from '../metadata/rules.js';
import { type RegisteredType, REGISTRY_NAMES } from '../registry.js';
import { FOR_ITEMS, FOR_OTHERS, IN_PLACE, isRule, subschemasOf } from './keywords.js';
import type { ComparedRegistry } from './registries.js';

/** For each place, the values of each kind of text there. Each case of a union may have its own. */
type Texts = Map<string, Map<string, string[]>>;

/**
 * Lists the changes to descriptions, names of widgets and annotations such as `title` and `examples`. The
 * packages contain them, but they affect no type. Places that only one registry has are left out.
 */
export function diffDocumentation(
  old: ComparedRegistry,
  next: ComparedRegistry,
): { place: string; change: string }[] {
  const before = textsOf(old);
  return [...textsOf(next)].flatMap(([place, is]) => {
    const was = before.get(place);
    if (!was) return [];
    return [...new Set([...was.keys(), ...is.keys()])]
      .filter((kind) => was.get(kind)?.join() !== is.get(kind)?.join())
      .map((kind) => ({
        place,
        change: `${kind} ${!was.has(kind) ? 'added' : is.has(kind) ? 'changed' : 'removed'}`,
      }));
  });
}

function textsOf(registry: ComparedRegistry): Texts {
  const texts: Texts = new Map();
  function add(place: string, entries: [string, unknown][]): void {
    const kinds = texts.get(place) ?? new Map<string, string[]>();
    texts.set(place, kinds);
    for (const [kind, value] of entries) {
      if (!kinds.has(kind)) kinds.set(kind, []);
      kinds.get(kind)?.push(canonicalJson(value));
    }
  }
  function addSchema(place: string, schema: Subschema): void {
    add(
      place,
      Object.entries(schema).filter(([keyword]) => !isRule(keyword)),
    );
    if (typeof schema === 'boolean') return;
    for (const [name, part] of Object.entries(schema.properties ?? {})) addSchema(`${place}.${name}`, part);
    for (const part of subschemasOf(schema, IN_PLACE)) addSchema(place, part);
    for (const part of subschemasOf(schema, FOR_ITEMS)) addSchema(`${place}[]`, part);
    for (const part of subschemasOf(schema, FOR_OTHERS)) addSchema(`${place}.*`, part);
    // These places exist even if the schema leaves them out, so that a first annotation there is listed.
    add(`${place}[]`, []);
    add(`${place}.*`, []);
  }
  function addType(place: string, { description, metadataSchema }: RegisteredType): void {
    add(place, description ? [['description', description]] : []);
    if (metadataSchema) addSchema(`${place} metadata`, rulesOf(metadataSchema).schema);
  }
  for (const list of REGISTRY_NAMES) for (const type of registry[list]) addType(`${list} ${type.name}`, type);
  for (const widget of registry.widgets ?? [])
    add(`widgets ${widget.hub}/${widget.slug}`, 'name' in widget ? [['name', widget.name]] : []);
  return texts;
}
