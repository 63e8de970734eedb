import { ContractError, refName } from '../contract/document.js';
import { withoutRules } from '../metadata/contract.js';
import { asList, asMap, asNode, asText, follow, type Node, paired } from './node.js';

/** One of the shapes that a schema allows. */
export interface Variant {
  type: string;
  /** The component that defines it, or '' if it is written in place. */
  name: string;
  schema: Node;
}

/** A schema as a flat list, so that the ways to spell one union or one nullable type compare as equal. */
export function variantsOf(document: Node, value: unknown, trail: unknown[] = []): Variant[] {
  if (value === false) return [];
  const name = refName(asText(asNode(value).$ref));
  if (trail.includes(value)) throw new ContractError(name || 'a schema', 'is defined by itself');
  const { anyOf, oneOf, allOf, ...own } = withoutRules(follow(document, value));
  const expand = (part: unknown): Variant[] => variantsOf(document, part, [...trail, value]);

  const choices = [...asList(anyOf), ...asList(oneOf)];
  const factors = asList(allOf).map(expand);
  if (choices.length > 0) factors.push(choices.flatMap(expand));
  return factors
    .reduce(
      (merged, factor) => merged.flatMap((left) => factor.map((right) => merge(left, right))),
      [{ type: 'any', name, schema: own }],
    )
    .flatMap((variant) =>
      typesOf(variant.schema).map((type) => ({
        ...variant,
        type,
        schema: { ...variant.schema, type, nullable: false },
      })),
    );
}

function merge({ name, schema: left }: Variant, { name: innerName, schema: right }: Variant): Variant {
  const properties = Object.fromEntries(
    paired(asMap(left.properties), asMap(right.properties)).map(([field, one, other]) => [
      field,
      one !== undefined && other !== undefined ? both(one, other) : (one ?? other),
    ]),
  );
  const required = [...asList(left.required), ...asList(right.required)];
  const type = right.type === 'any' ? left.type : right.type;
  return { type: 'any', name: innerName || name, schema: { ...left, ...right, type, properties, required } };
}

/** Flat and without repeats, so that a schema which extends itself comes round to the same one again. */
function both(...schemas: unknown[]): Node {
  const members = schemas.flatMap((schema) => {
    const { allOf, ...others } = asNode(schema);
    return allOf && Object.keys(others).length === 0 ? asList(allOf) : [schema];
  });
  return { allOf: [...new Map(members.map((member) => [JSON.stringify(member), member])).values()] };
}

function typesOf({ type, nullable }: Node): string[] {
  const types = [type ?? 'any'].flat().map(asText);
  return nullable === true ? [...types, 'null'] : types;
}
