import { type Contract, ContractError, refName, resolve, type Schema } from '../contract/document.js';

const SCALARS: Record<string, string | undefined> = {
  string: 'str',
  integer: 'int',
  number: 'float',
  boolean: 'bool',
  null: 'None',
};

export const KEYWORDS = new Set(
  `False None True and as assert async await break class continue def del elif else except finally for from
   global if import in is lambda nonlocal not or pass raise return try while with yield`.split(/\s+/),
);

/** Returns `name`, or throws if Python cannot use it. `reserved` is one more name that is already in use. */
export function checkedName(name: string, pointer: string, reserved?: string): string {
  if (KEYWORDS.has(name) || name === reserved || !/^[A-Za-z]\w*$/.test(name)) {
    throw new ContractError(pointer, `${name} cannot be a name in the Python SDK`);
  }
  return name;
}

export const literal = (values: string[]): string =>
  `Literal[${values.map((value) => JSON.stringify(value)).join(', ')}]`;

/**
 * Returns the Python type of a schema. Data that is sent must name a registered type, and may hold a
 * datetime. Data that is read has plain strings for both, and so may name a type that is newer than the SDK.
 */
export function annotation(contract: Contract, node: Schema, use: 'sent' | 'read', pointer: string): string {
  const of = (part: Schema): string => annotation(contract, part, use, pointer);
  const schema = resolve(contract, node);
  if (node.$ref) {
    const name = refName(node.$ref);
    if (schema['x-registry']) return use === 'sent' ? `${name} | ${name}Name` : 'str';
    return isNamed(schema) ? name : of(schema);
  }
  if (schema.anyOf)
    return [
      ...new Set(schema.anyOf.flatMap((part) => (part.format ? of(part).split(' | ') : of(part)))),
    ].join(' | ');
  if (schema.enum) return literal(schema.enum);
  if (Array.isArray(schema.type)) return schema.type.map((type) => of({ ...schema, type })).join(' | ');
  if (schema.type === 'array' && schema.items)
    return `${use === 'sent' ? 'Sequence' : 'list'}[${of(schema.items)}]`;
  if (schema.type === 'object' && !schema.properties && schema.additionalProperties) {
    // The type is Any where the contract allows every JSON value.
    const values = schema.additionalProperties === true ? 'Any' : of(schema.additionalProperties);
    return `${use === 'sent' ? 'Mapping' : 'dict'}[str, ${values}]`;
  }
  if (schema.type === 'string' && schema.format?.startsWith('date') && use === 'sent')
    return `str | ${schema.format.replace('-', '')}`;
  const scalar = SCALARS[schema.type ?? ''];
  if (!scalar)
    throw new ContractError(pointer, 'has a schema that the Python SDK cannot type; name it in components');
  return scalar;
}

/**
 * Returns whether a component becomes a named Python type. Other components are inlined where they are used.
 */
export const isNamed = (schema: Schema): boolean => Boolean(schema.properties ?? schema.enum ?? schema.anyOf);
