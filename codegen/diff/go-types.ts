import type { Contract } from '../contract/document.js';
import { declaredTypes, type GoEvent, goEvents, OTHERS_FIELD, typeText } from '../go/types.js';
import { fillEnums, type Registry } from '../registry.js';
import type { TypeChange } from './shapes.js';

/** What an identifier stands for, and where its values are in the metadata. */
type Declarations = Map<string, { path: string; meaning: string }>;

/**
 * Lists the event types whose Go types lose or change an identifier, each with its first such change. An added
 * identifier breaks no program, because the structs allow only keyed literals and cannot be compared.
 */
export function diffGoTypes(old: Registry, next: Registry): TypeChange[] {
  const empty = { components: { schemas: {} } } as Contract;
  const after = goEvents(fillEnums(empty, next));
  return [...goEvents(fillEnums(empty, old))].flatMap(([eventType, was]) => {
    const is = after.get(eventType);
    if (!is) return [];
    const declarations = declarationsOf(is);
    for (const [name, { path, meaning }] of declarationsOf(was)) {
      const now = declarations.get(name)?.meaning;
      if (now === meaning) continue;
      return {
        place: `eventTypes ${eventType} ${path}`,
        change: now ? `Go's ${name} changed from ${meaning} to ${now}` : `Go's ${name} is gone`,
        reason: 'Go programs may use it',
      };
    }
    return [];
  });
}

function declarationsOf(event: GoEvent): Declarations {
  const found: Declarations = new Map();
  const add = (name: string, path: string, meaning: string): void => void found.set(name, { path, meaning });
  if (event.type.kind !== 'struct') add(event.name, 'metadata', typeText(event.type));
  for (const { type, path } of declaredTypes(event.type)) {
    add(type.name, path, type.kind);
    if (type.kind === 'enum') {
      for (const { name, value } of type.constants) add(name, path, JSON.stringify(value));
    } else if (type.kind === 'union') {
      for (const each of type.alternatives) add(`${type.name}.${each.name}`, path, typeText(each.type));
    } else {
      for (const field of type.fields) {
        const meaning = `${typeText(field.type)} for ${JSON.stringify(field.jsonName)}`;
        add(`${type.name}.${field.name}`, `${path}.${field.jsonName}`, meaning);
      }
      if (type.others) add(`${type.name}.${OTHERS_FIELD}`, path, typeText({ kind: 'map', of: type.others }));
    }
  }
  return found;
}
