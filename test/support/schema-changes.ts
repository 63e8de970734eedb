import { isObject } from '../../codegen/metadata/json-schema.js';

const MAPS = ['properties', 'patternProperties', 'dependentSchemas', '$defs'];
const PARTS = `anyOf oneOf allOf prefixItems items not additionalProperties if then else contains
  unevaluatedProperties unevaluatedItems`.split(/\s+/);

/** The schema and every schema in it. */
export const nodesOf = (node) =>
  isObject(node)
    ? [
        node,
        ...[
          ...MAPS.flatMap((keyword) => Object.values(node[keyword] ?? {})),
          ...PARTS.flatMap((keyword) => node[keyword]),
        ].flatMap(nodesOf),
      ]
    : [];

/** The schema with one keyword or part, anywhere in it, removed or taken from another schema. */
export function mutated(schema, [place, way], other) {
  const copy = JSON.parse(JSON.stringify(schema));
  const nodes = nodesOf(copy);
  const node = nodes[place % nodes.length];
  const pick = (object) => Object.keys(object)[(way >> 2) % Object.keys(object).length];
  const list = node.anyOf ?? node.oneOf ?? node.allOf;
  if (way % 4 === 0) delete node[pick(node)];
  else if (way % 4 === 1 && list) list.splice((way >> 2) % 3, 0, other);
  else if (way % 4 === 1 && node.properties) node.properties['ab'[(way >> 2) % 2]] = other;
  else if (pick(other)) node[pick(other)] = other[pick(other)];
  return copy;
}
