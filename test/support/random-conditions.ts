import fc from 'fast-check';

// The pools are small, so that conditions often hold and branches often describe the same field.
const name = fc.constantFrom('a', 'b', 'c');
const dictionary = (value, maxKeys) => fc.dictionary(name, value, { maxKeys, noNullPrototype: true });
const names = fc.uniqueArray(name, { maxLength: 2 });
const scalar = fc.constantFrom('a', 'ab', 1, 2, null);
const leaf = fc.constantFrom(
  true,
  false,
  { type: 'string' },
  { type: 'integer' },
  { const: 'a' },
  { minimum: 2 },
);

/** Merges up to `count` of the groups of keywords. */
const someOf = (keywords, count) =>
  fc
    .array(fc.oneof(...keywords), { minLength: 1, maxLength: count })
    .map((groups) => Object.assign({}, ...groups));

const group = (keywords, requiredKeys) => fc.record(keywords, { requiredKeys, noNullPrototype: true });

function branching(branch) {
  const branches = fc.array(branch, { minLength: 1, maxLength: 2 });
  return [
    group({ if: branch, then: branch, else: branch }, ['if', 'then']),
    group({ if: branch, else: branch }),
    group({ not: branch }),
    ...['allOf', 'anyOf', 'oneOf'].map((keyword) => group({ [keyword]: branches })),
  ];
}

function objectRules(part, depth) {
  const branch = depth > 0 && objectRules(part, depth - 1);
  return someOf(
    [
      group({ properties: dictionary(part, 2) }),
      group({ properties: dictionary(part, 2), required: names }),
      group({ patternProperties: group({ '^b': part }) }),
      group({ additionalProperties: part }),
      group({ unevaluatedProperties: fc.oneof(fc.constant(false), part) }),
      group({ dependentRequired: dictionary(names, 2) }),
      ...(branch ? [...branching(branch), group({ dependentSchemas: dictionary(branch, 2) })] : []),
    ],
    3,
  );
}

function arrayRules(part, depth) {
  return someOf(
    [
      group({ items: part }),
      // With `minItems` below their number, the items are not typed as a tuple.
      group({ prefixItems: fc.array(part, { minLength: 1, maxLength: 2 }), minItems: fc.constant(0) }),
      group({ contains: part, minContains: fc.nat(2), maxContains: fc.nat(2) }, ['contains']),
      group({ unevaluatedItems: part }),
      ...(depth > 0 ? branching(arrayRules(part, depth - 1)) : []),
    ],
    3,
  );
}

const typed = (type, rules) => rules.map((keywords) => ({ type, ...keywords }));
const field = fc.oneof(
  { arbitrary: leaf, weight: 3 },
  typed('object', objectRules(leaf, 1)),
  typed('array', arrayRules(leaf, 1)),
);

const list = fc.array(scalar, { maxLength: 3 });

/** A schema with conditional, dependent, `contains` and unevaluated keywords, and values to try on it. */
export const conditionalCase = fc.oneof(
  fc.tuple(
    typed('object', objectRules(field, 2)),
    fc.array(dictionary(fc.oneof(scalar, scalar, list, dictionary(scalar, 2)), 3), { minLength: 20 }),
  ),
  fc.tuple(
    typed('array', arrayRules(leaf, 2)).map((a) => ({ type: 'object', properties: { a } })),
    fc.array(group({ a: list }), { minLength: 20 }),
  ),
);
