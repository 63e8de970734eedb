import fc from 'fast-check';
import { rulesOf } from '../../codegen/metadata/rules.js';
import { NAMES } from './random-callers.js';
import { mutated, nodesOf } from './schema-changes.js';

const name = fc.constantFrom(...NAMES);
const plain = { noNullPrototype: true };
const scalar = fc.constantFrom(
  { type: 'string' },
  { type: 'integer', maximum: 5 },
  { type: ['boolean', 'null'] },
  { enum: ['x', 'y'] },
  {},
);

const objectOf = (part) =>
  fc
    .tuple(
      fc.dictionary(name, part, { maxKeys: 2, ...plain }),
      fc.nat(2),
      fc.oneof(
        { weight: 3, arbitrary: fc.constant({}) },
        { weight: 3, arbitrary: fc.record({ additionalProperties: fc.oneof(fc.boolean(), scalar) }) },
        fc.record({ unevaluatedProperties: fc.boolean() }),
        fc.record({ patternProperties: fc.record({ '^b': scalar }) }),
        scalar.map((c) => ({ if: { required: ['a'] }, then: { properties: { c } } })),
      ),
    )
    .map(([properties, count, more]) => ({
      type: 'object',
      properties,
      required: Object.keys(properties).slice(0, count),
      ...more,
    }));

const asCase = (object, kind) => ({
  ...object,
  properties: { ...object.properties, kind: { const: kind } },
  required: [...new Set([...object.required, 'kind'])],
});

const partOf = (inner) =>
  fc.oneof(
    scalar,
    objectOf(inner),
    inner.map((items) => ({ type: 'array', items })),
    inner.map((item) => ({ type: 'array', prefixItems: [item, { type: 'string' }], minItems: 1 })),
    inner.map((item) => ({ type: 'array', prefixItems: [item] })),
    objectOf(inner).map((object) => ({ anyOf: [object, { type: 'null' }] })),
    fc.tuple(objectOf(scalar), objectOf(scalar)).map((anyOf) => ({ anyOf })),
    fc
      .tuple(objectOf(scalar), objectOf(scalar))
      .map(([cat, dog]) => ({ oneOf: [asCase(cat, 'cat'), asCase(dog, 'dog')] })),
  );

/** Edits that people make and that the hub mostly accepts. Each applies only to some nodes. */
const EDITS = [
  (node, { key, part }) => node.type === 'object' && !node.properties[key] && (node.properties[key] = part),
  (node) => node.additionalProperties !== undefined && delete node.additionalProperties,
  (node) => node.type === 'object' && (node.additionalProperties = true),
  (node) => node.enum?.push('z'),
  (node) => node.enum && delete node.enum && (node.type = 'string'),
  (node) => node.minItems && delete node.minItems,
  (node, { object }) => node.oneOf?.push(asCase(object, 'ant')),
  (node, { object }) => node.anyOf?.push(object),
  (node) => node.oneOf?.push(asCase(node.oneOf[0], 'ant')),
];

function changesOf({ schema, place, ...choices }) {
  const edited = EDITS.flatMap((edit) => {
    const copy = JSON.parse(JSON.stringify(schema));
    const nodes = nodesOf(copy);
    const start = place[0] % nodes.length;
    return [...nodes.slice(start), ...nodes.slice(0, start)].some((node) => edit(node, choices))
      ? [copy]
      : [];
  });
  return [
    ...[...edited, mutated(schema, place, choices.part)].map((next) => [
      { metadataSchema: schema },
      { metadataSchema: next },
    ]),
    [{}, { metadataSchema: schema, metadataCheck: 'report' }],
  ];
}

/** Returns pairs of an event type before and after one edit, for `numRuns` random schemas. */
export function randomChanges(numRuns) {
  const samples = fc.sample(
    fc.record({
      schema: objectOf(partOf(fc.oneof(scalar, objectOf(scalar)))),
      place: fc.tuple(fc.nat(99), fc.nat(99)),
      key: name,
      part: partOf(scalar),
      object: objectOf(scalar),
    }),
    { numRuns },
  );
  return samples.flatMap(changesOf).filter(([, next]) => !rulesOf(next.metadataSchema).broken);
}
