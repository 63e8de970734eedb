/** Decides which Go type holds the values of each shape. */
import type { Contract } from '../contract/document.js';
import { baseKindOf, membersOf } from '../diff/shape-members.js';
import { typedEvents } from '../metadata/contract.js';
import { type Field, type ObjectShape, type Shape } from '../metadata/shape.js';
import { type EnumMember, registryEnums } from '../registry.js';
import { eventBaseName, eventTypeName, exportedName, mixedCase, uniqueNames } from './names.js';
import { type Cases, type MergedField, mergeObjects } from './merge-objects.js';

export type GoType =
  | { kind: 'any' | 'string' | 'int64' | 'float64' | 'bool' }
  | { kind: 'slice' | 'map' | 'nullable' | 'pointer'; of: GoType }
  | GoEnum
  | GoStruct
  | GoUnion;

export interface GoEnum {
  kind: 'enum';
  name: string;
  constants: { name: string; value: string }[];
}

export interface GoField extends Omit<MergedField, 'name' | 'shape'> {
  name: string;
  jsonName: string;
  type: GoType;
}

export interface GoStruct {
  kind: 'struct';
  name: string;
  fields: GoField[];
  /** The type of the properties that have no field, if the schema allows them. */
  others: GoType | undefined;
  casesWithOthers: Cases | undefined;
}

/** A value that has one of several JSON types. It becomes a struct with a field for each. */
export interface GoUnion {
  kind: 'union';
  name: string;
  alternatives: { name: string; jsonType: string; type: GoType }[];
}

export interface GoEvent extends EnumMember {
  name: string;
  /** A struct, or a map if the schema declares no fields. */
  type: GoType;
  hasSchema: boolean;
  schemaDescription: string | undefined;
}

export const OTHERS_FIELD = 'AdditionalProperties';
const RESERVED_FIELDS = [OTHERS_FIELD, 'EventType', 'MarshalJSON', 'UnmarshalJSON'];

const ANY: GoType = { kind: 'any' };
const ANY_OBJECT: ObjectShape = { kind: 'object', fields: [], others: { kind: 'any' } };

const cache = new WeakMap<Contract, Map<string, GoEvent>>();

/** Returns the Go type of each event type in a filled contract, by the event type's name. */
export function goEvents(contract: Contract): Map<string, GoEvent> {
  const events = cache.get(contract) ?? findGoEvents(contract);
  cache.set(contract, events);
  return events;
}

function findGoEvents(contract: Contract): Map<string, GoEvent> {
  const typed = new Map(typedEvents(contract).map((event) => [event.eventType, event]));
  const members = registryEnums(contract).find(({ name }) => name === 'EventType')?.members ?? [];
  return new Map(
    members.map((member) => {
      const { shape = ANY_OBJECT, description } = typed.get(member.value) ?? {};
      // Metadata is always an object, whatever else its schema allows.
      const objects = shape.kind === 'any' ? [ANY_OBJECT] : membersOf(shape).filter(isObject);
      const name = eventTypeName(contract, member.value);
      const type = objectType(objects, eventBaseName(member.value));
      const event = {
        ...member,
        name,
        type: type.kind === 'struct' ? { ...type, name } : type,
        hasSchema: typed.has(member.value),
        schemaDescription: description,
      };
      return [member.value, event];
    }),
  );
}

const isObject = (shape: Shape): shape is ObjectShape => shape.kind === 'object';

function jsonTypeOf(shape: Shape): string {
  const kind = baseKindOf(shape);
  return kind === 'integer' ? 'number' : kind === 'tuple' ? 'array' : kind;
}

const flatMembers = (shape: Shape): Shape[] =>
  shape.kind === 'union' ? shape.of.flatMap(flatMembers) : [shape];

/** `name` is used if the shape needs a declared type. */
function typeOf(shape: Shape, name: string): GoType {
  const byJsonType = new Map<string, Shape[]>();
  for (const member of flatMembers(shape)) {
    const members = byJsonType.get(jsonTypeOf(member)) ?? [];
    byJsonType.set(jsonTypeOf(member), members);
    members.push(member);
  }
  if (byJsonType.has('any')) return ANY;
  const isNullable = byJsonType.delete('null');
  const [only, ...more] = byJsonType;
  let type = ANY;
  if (more.length > 0) type = unionType(byJsonType, name);
  else if (only) type = typeOfMembers(...only, name);
  return isNullable ? { kind: 'nullable', of: type } : type;
}

function unionType(byJsonType: Map<string, Shape[]>, name: string): GoUnion {
  const alternatives = [...byJsonType].map(([jsonType, members]) => {
    const field = mixedCase(jsonType);
    return { name: field, jsonType, type: optional(typeOfMembers(jsonType, members, `${name}_${field}`)) };
  });
  return { kind: 'union', name, alternatives };
}

function typeOfMembers(jsonType: string, members: Shape[], name: string): GoType {
  switch (jsonType) {
    case 'string':
      return stringType(members, name);
    case 'number':
      return { kind: members.every(fitsInt64) ? 'int64' : 'float64' };
    case 'array':
      return { kind: 'slice', of: typeOf({ kind: 'union', of: members.flatMap(itemsOf) }, name) };
    case 'object':
      return objectType(members.filter(isObject), name);
    default:
      return { kind: 'bool' };
  }
}

const fitsInt64 = (shape: Shape): boolean =>
  shape.kind === 'literal' ? Number.isSafeInteger(shape.value) : shape.kind === 'integer';

/** Go has no tuples. A slice is typed only if all of its items have one JSON type. */
function itemsOf(shape: Shape): Shape[] {
  if (shape.kind === 'array') return [shape.items];
  const isUniform = shape.kind === 'tuple' && shape.isClosed && new Set(shape.of.map(jsonTypeOf)).size === 1;
  return isUniform ? shape.of : [{ kind: 'any' }];
}

function stringType(members: Shape[], name: string): GoType {
  const values = new Set(
    members.flatMap((member) => (member.kind === 'literal' ? String(member.value) : [])),
  );
  if (values.size === 0) return { kind: 'string' };
  const nameOf = uniqueNames();
  const constants = [...values].map((value) => ({
    name: `${name}_${nameOf(value === '' ? 'Empty' : mixedCase(value), value)}`,
    value,
  }));
  return { kind: 'enum', name, constants };
}

function objectType(objects: ObjectShape[], name: string): GoType {
  const { fields, others, casesWithOthers } = mergeObjects(objects);
  if (fields.length === 0 && others) return { kind: 'map', of: typeOf(others, `${name}_Value`) };

  // A compatible change adds only optional fields, so the required ones choose their names first.
  const nameOf = uniqueNames(RESERVED_FIELDS);
  const names = new Map(
    fields
      .toSorted((a, b) => Number(b.required) - Number(a.required))
      .map((field) => [field, nameOf(exportedName(field.name), field.name)]),
  );
  const isForbidden = ({ shape, required }: Pick<Field, 'shape' | 'required'>): boolean =>
    !required && flatMembers(shape).length === 0;
  return {
    kind: 'struct',
    name,
    fields: fields
      .filter((field) => !isForbidden(field))
      .map((field) => {
        const { shape, name: jsonName, ...notes } = field;
        const fieldName = names.get(field) ?? '';
        const type = typeOf(shape, `${name}_${fieldName}`);
        return { ...notes, name: fieldName, jsonName, type: field.required ? type : optional(type) };
      }),
    others: others && typeOf(others, `${name}_${OTHERS_FIELD}`),
    casesWithOthers,
  };
}

/** Returns a type whose zero value means unset. */
const optional = (type: GoType): GoType =>
  ['any', 'slice', 'map', 'nullable'].includes(type.kind) ? type : { kind: 'pointer', of: type };

/** Returns a type as it is written in source. Outside the package, `qualifier` is `ihf.`. */
export function typeText(type: GoType, qualifier = ''): string {
  if ('name' in type) return qualifier + type.name;
  if (!('of' in type)) return type.kind;
  const inner = typeText(type.of, qualifier);
  if (type.kind === 'nullable') return `${qualifier}Nullable[${inner}]`;
  return { slice: '[]', map: 'map[string]', pointer: '*' }[type.kind] + inner;
}

/** A type that needs a declaration, and the path of its values in the metadata. */
export interface DeclaredType {
  type: GoEnum | GoStruct | GoUnion;
  path: string;
}

/** Lists the declared types in a type, each before those that it contains. */
export function declaredTypes(type: GoType, path = 'metadata'): DeclaredType[] {
  if ('of' in type)
    return declaredTypes(type.of, path + { slice: '[]', map: '.*', pointer: '', nullable: '' }[type.kind]);
  if (type.kind === 'enum') return [{ type, path }];
  if (type.kind === 'union')
    return [{ type, path }, ...type.alternatives.flatMap((each) => declaredTypes(each.type, path))];
  if (type.kind !== 'struct') return [];
  return [
    { type, path },
    ...type.fields.flatMap((field) => declaredTypes(field.type, `${path}.${field.jsonName}`)),
    ...(type.others ? declaredTypes(type.others, `${path}.*`) : []),
  ];
}
