import fc from 'fast-check';

// The pools are small, so that a random value often fits a random schema, and two schemas often overlap.
const name = fc.constantFrom('a', 'b', 'constructor', '$ref', 'first name');
const text = fc.constantFrom('', 'a', 'ab', 'bab', '😀😀', 'ada@shop.test', '2026-02-28', '2026-02-30');
const number = fc.constantFrom(-1, 0, 1, 1.5, 2, 3, 4);
const scalar = fc.oneof(text, number, fc.boolean(), fc.constant(null));
const count = fc.nat(3);
const pattern = fc.constantFrom('^a', 'b$', '^(?!a).{2}$', '^[ab]*$');
const dictionary = (value, maxKeys) => fc.dictionary(name, value, { maxKeys, noNullPrototype: true });

/** Each keyword is there one time in three. */
const some = (always, keywords) =>
  fc
    .record(
      Object.fromEntries(
        Object.entries(keywords).map(([keyword, value]) => [keyword, fc.tuple(fc.nat(2), value)]),
      ),
    )
    .map((drawn) => ({
      ...always,
      ...Object.fromEntries(
        Object.entries(drawn).flatMap(([keyword, [lot, value]]) => (lot === 1 ? [[keyword, value]] : [])),
      ),
    }));

const stringRules = { minLength: count, maxLength: count, pattern, format: fc.constantFrom('date', 'email') };
const numberRules = {
  minimum: number,
  exclusiveMaximum: number,
  multipleOf: fc.constantFrom(0.5, 2),
};

const objectOf = (part) =>
  fc
    .tuple(
      dictionary(part, 3),
      some(
        { type: 'object' },
        {
          required: fc.uniqueArray(name, { maxLength: 1 }),
          additionalProperties: fc.oneof(fc.boolean(), part),
          patternProperties: fc.oneof(fc.constant({}), fc.record({ '^b': part }, { noNullPrototype: true })),
          maxProperties: fc.constantFrom(2, 9),
        },
      ),
    )
    .map(([properties, rest]) => ({ properties, ...rest }));

function schemaOf(depth) {
  const leaves = [
    some({ type: 'string' }, stringRules),
    some({ type: ['string', 'null'] }, { maxLength: count }),
    some({ type: 'number' }, numberRules),
    some({ type: 'integer' }, { maximum: number, exclusiveMinimum: number }),
    some({}, { minimum: number, maxLength: count, const: scalar }),
    fc.uniqueArray(scalar, { minLength: 1, maxLength: 4 }).map((values) => ({ enum: values })),
    fc.constantFrom({ type: 'boolean' }, { type: 'null' }, true, { $ref: '#/$defs/shared' }),
  ];
  if (depth === 0) return fc.oneof(...leaves);
  const part = schemaOf(depth - 1);
  const parts = fc.array(part, { minLength: 1, maxLength: 3 });
  return fc.oneof(
    ...leaves,
    objectOf(part),
    some({ type: 'array' }, { items: part, prefixItems: parts, minItems: count, uniqueItems: fc.boolean() }),
    ...['anyOf', 'oneOf', 'allOf'].map((keyword) => parts.map((list) => ({ [keyword]: list }))),
    some({ $ref: '#/$defs/shared' }, { not: part, minLength: count, anyOf: parts }),
  );
}

export const randomPart = schemaOf(1);

export const randomSchema = fc
  .tuple(objectOf(schemaOf(2)), some({ type: ['string', 'integer'] }, { maxLength: count }))
  .map(([root, shared]) => ({ ...root, $defs: { shared } }));

/** Values that follow the schema's outline and use only the properties that it declares. Some fit, and some do not. */
export function valuesFor(schema) {
  if (typeof schema !== 'object') return scalar;
  const branches = schema.anyOf ?? schema.oneOf ?? schema.allOf;
  if (branches) return fc.oneof(...branches.map(valuesFor));
  if (schema.enum || 'const' in schema) return fc.constantFrom(...(schema.enum ?? [schema.const]), 'a');
  if (schema.type === 'object') {
    const fields = Object.entries(schema.properties).map(([key, part]) => [key, valuesFor(part)]);
    const requiredKeys = (schema.required ?? []).filter((key) => Object.hasOwn(schema.properties, key));
    return fc.record(Object.fromEntries(fields), { requiredKeys, noNullPrototype: true });
  }
  if (schema.type === 'array') {
    const first = fc.tuple(...(schema.prefixItems ?? []).map(valuesFor));
    return fc.tuple(first, fc.array(valuesFor(schema.items), { maxLength: 3 })).map((lists) => lists.flat());
  }
  return { string: text, number, integer: number }[schema.type] ?? scalar;
}

export const anyMetadata = dictionary(
  fc.oneof(scalar, fc.array(scalar, { maxLength: 3 }), dictionary(scalar, 2)),
  3,
);
