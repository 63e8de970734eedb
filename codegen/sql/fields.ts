/** Decides which fields of an event type become columns, and of which type. */
import { asObject, getOwn, type Subschema, typeOfValue, typesOf } from '../metadata/json-schema.js';
import type { MetadataLocation } from '../metadata/sensitive.js';
import type { Field, Shape } from '../metadata/shape.js';
import type { SqlType } from './conversions.js';
import { storable } from './quote.js';

export interface FieldColumn {
  /** The keys that lead from the metadata to the field. */
  path: string[];
  type: SqlType;
  /** The names that `jsonb_typeof` gives to the field's values, apart from null. */
  jsonTypes: string[];
  description: string | undefined;
}

const FORMAT_TYPES: Record<string, SqlType> = { date: 'date', 'date-time': 'timestamptz', uuid: 'uuid' };
const ANY_KINDS = ['string', 'number', 'boolean', 'array', 'object'];

const alternativesOf = (shape: Shape): Shape[] => (shape.kind === 'union' ? shape.of : [shape]);

/** Returns a column for each field that is not sensitive. The fields of nested objects follow, level by level. */
export function fieldColumns(shape: Shape, root: MetadataLocation): FieldColumn[] {
  const columns: FieldColumn[] = [];
  const objects = [{ path: [] as string[], shapes: [shape], location: root }];
  // The loop also visits the objects that it appends.
  for (const parent of objects)
    for (const [name, fields] of fieldsByName(parent.shapes)) {
      const [path, location] = [[...parent.path, name], parent.location.child(name)];
      const column = columnOf(path, fields);
      if (!mayShowSensitive(column, location)) columns.push(column);
      if (!location.hides({})) objects.push({ path, shapes: fields.map((field) => field.shape), location });
    }
  return columns;
}

/** Several alternatives of a union may declare a field. No stored event has a key that Postgres cannot store. */
function fieldsByName(shapes: Shape[]): Map<string, Field[]> {
  const byName = new Map<string, Field[]>();
  for (const shape of shapes.flatMap(alternativesOf))
    for (const field of shape.kind === 'object' ? shape.fields : []) {
      if (storable(field.name) !== field.name) continue;
      const fields = byName.get(field.name) ?? [];
      fields.push(field);
      byName.set(field.name, fields);
    }
  return byName;
}

function mayShowSensitive({ type, jsonTypes }: FieldColumn, location: MetadataLocation): boolean {
  if (type === 'jsonb') return location.mayHide;
  return jsonTypes.includes('string') ? location.hides('') : location.isSensitive;
}

function columnOf(path: string[], fields: Field[]): FieldColumn {
  const kinds = new Set(fields.flatMap(({ shape }) => kindsOf(shape)));
  const jsonTypes = [...new Set([...kinds].map((kind) => (kind === 'integer' ? 'number' : kind)))];
  const description = fields
    .flatMap(({ declarations }) => declarations)
    .map((declaration) => asObject(declaration).description)
    .find(Boolean);

  function sqlType(): SqlType {
    const only = jsonTypes.length === 1 ? jsonTypes[0] : undefined;
    if (only === 'boolean') return 'boolean';
    if (only === 'number') return kinds.has('number') ? 'numeric' : 'bigint';
    if (only !== 'string') return 'jsonb';
    const strings = fields.filter(({ shape }) => kindsOf(shape).includes('string'));
    return getOwn(FORMAT_TYPES, commonFormat(strings.map(({ schema }) => schema)) ?? '') ?? 'text';
  }
  return { path, type: sqlType(), jsonTypes, description };
}

function kindsOf(shape: Shape): string[] {
  switch (shape.kind) {
    case 'any':
      return ANY_KINDS;
    case 'union':
      return shape.of.flatMap(kindsOf);
    case 'literal':
      return [typeOfValue(shape.value)];
    case 'tuple':
      return ['array'];
    case 'null':
      return [];
    default:
      return [shape.kind];
  }
}

/** Returns the format that a string has whichever of the alternatives it matches, if there is one. */
function commonFormat(alternatives: Subschema[]): string | undefined {
  const formats = new Set(alternatives.filter((one) => typesOf(one).includes('string')).map(formatOf));
  return formats.size === 1 ? [...formats][0] : undefined;
}

function formatOf(subschema: Subschema): string | undefined {
  const { format, allOf = [], anyOf = [], oneOf = [] } = asObject(subschema);
  return format ?? allOf.map(formatOf).find(Boolean) ?? commonFormat(anyOf) ?? commonFormat(oneOf);
}
