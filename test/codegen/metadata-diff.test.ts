import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { diffContracts } from '../../codegen/diff/contracts.js';
import { withMergedAllOf } from '../../codegen/diff/merge-all-of.js';
import { diffMetadata } from '../../codegen/diff/metadata.js';
import { rulesOf } from '../../codegen/metadata/rules.js';
import { MASK, mask } from '../../codegen/metadata/sensitive.js';
import { byRegistry, fillEnums } from '../../codegen/registry.js';
import { readGeneratedContract } from '../../server/runtime/contract-files.js';
import { randomPart, randomSchema, valuesFor } from '../support/random-schemas.js';
import { mutated, nodesOf } from '../support/schema-changes.js';

const withField = (a, more = {}) => ({ type: 'object', properties: { a }, ...more });
const breaks = (old, next) =>
  diffMetadata('metadata', rulesOf(old).schema, rulesOf(next).schema).flatMap(([place, change, breaking]) =>
    breaking ? `${place}: ${change}` : [],
  );
const [string, nothing] = [{ type: 'string' }, { type: 'null' }];
const literals = (...values) => ({ anyOf: values.map((value) => ({ type: 'string', const: value })) });
const pet = (kind, more = {}) => ({
  type: 'object',
  properties: { kind: { const: kind }, ...more },
  required: ['kind'],
});

test.each([
  [
    'a new optional field',
    { type: 'object', additionalProperties: false },
    { ...withField(string), additionalProperties: false },
  ],
  ['a wider bound', { maximum: 5, minLength: 2 }, { maximum: 9 }],
  ['a further alternative of a pattern', { pattern: '^a$' }, { pattern: '^a$|^b$' }],
  ['a new enum value', { enum: ['a'] }, { enum: ['b', 'a'] }],
  ['a new literal in the middle', literals('a', 'c'), literals('a', 'b', 'c')],
  [
    'prose and defaults',
    { ...string, default: 'a' },
    { ...string, default: 'b', description: 'New', readOnly: true },
  ],
  ['another spelling', { anyOf: [string, nothing] }, { type: ['null', 'string'] }],
  [
    'a wider bound that may be null',
    { anyOf: [{ ...string, maxLength: 1 }, nothing] },
    { anyOf: [nothing, string] },
  ],
  [
    'a new case with a discriminator',
    { oneOf: [pet('cat'), pet('dog')] },
    { oneOf: [pet('ant'), pet('dog', { age: {} }), pet('cat')] },
  ],
])('%s is safe', (_what, old, next) => {
  expect(breaks(withField(old), withField(next))).toEqual([]);
});

test.each([
  [withField(string), { type: 'object' }, 'metadata.a.a: field removed'],
  [{ type: 'object' }, withField(string, { required: ['a'] }), 'metadata.a.a: required field added'],
  [withField(string, { required: ['a'] }), withField(string), 'metadata.a.a: now optional'],
  [string, { anyOf: [string, nothing] }, 'type changed from string to null or string'],
  [{ ...string, pattern: '^a|^b' }, { ...string, pattern: '^a' }, 'pattern changed'],
  [{ type: 'number' }, { type: 'integer' }, 'type changed from number to integer'],
  [{ enum: ['a', 'b'] }, { enum: ['a'] }, 'enum value "b" removed'],
  [{ ...string, maxLength: 9 }, { ...string, maxLength: 5 }, 'maxLength changed from 9 to 5'],
  [{ type: 'object' }, { type: 'object', additionalProperties: false }, 'no longer allowed'],
  [
    { type: 'object', additionalProperties: string },
    withField({ type: 'integer' }, { additionalProperties: string }),
    'type changed',
  ],
  [{ ...string, 'x-sensitive': true }, string, 'no longer sensitive'],
  [string, { ...string, 'x-sensitive': true }, 'now sensitive'],
  [
    { oneOf: [{ minimum: 5 }, { maximum: 1 }] },
    { oneOf: [{ minimum: 5 }, { maximum: 9 }] },
    'cannot be compared',
  ],
])('%j to %j breaks', (old, next, reason) => {
  expect(breaks(withField(old), withField(next))).toEqual([expect.stringContaining(reason)]);
});

const object = (properties, more = {}) => ({ type: 'object', properties, ...more });
const integer = { type: 'integer' };
const ifA = (then) => ({ if: { required: ['a'] }, then });
const declaresB = ifA({ properties: { b: integer } });
const list = (more) => ({ type: 'array', ...more });
const closed = { unevaluatedProperties: false };
const secret = { ...string, 'x-sensitive': true };

test.each([
  ['a condition', declaresB, 'c', true],
  ['conditions in allOf', { allOf: [declaresB, ifA({ minProperties: 1 })] }, 'c', true],
  ['a condition and unevaluatedProperties', { ...declaresB, ...closed }, 'c', true],
  ['dependentRequired', { dependentRequired: { a: ['b'] } }, 'c', true],
  [
    'a condition that declares it, in a closed object',
    { ...declaresB, additionalProperties: false },
    'b',
    true,
  ],
  ['a condition that declares it', declaresB, 'b', false],
  ['a condition that lets it past unevaluatedProperties', { ...declaresB, ...closed }, 'b', false],
  ['dependentRequired that names it', { dependentRequired: { a: ['b'] } }, 'b', false],
  [
    'dependentSchemas that declares it',
    { dependentSchemas: { a: { properties: { b: integer } } } },
    'b',
    false,
  ],
  ['a condition that makes it a map', ifA({ additionalProperties: integer }), 'c', false],
  ['unevaluatedProperties that masks it', { unevaluatedProperties: secret }, 'c', false],
  [
    'a condition and unevaluatedProperties that masks it',
    { ...declaresB, unevaluatedProperties: secret },
    'c',
    false,
  ],
])('an optional field beside %s', (_what, rules, name, isSafe) => {
  const reasons = breaks(object({ a: string }, rules), object({ a: string, [name]: string }, rules));
  expect(reasons.length === 0).toBe(isSafe);
});

test('the fields of a schema that extends a base with allOf are compared one by one', () => {
  const base = object({ a: string }, { required: ['a'] });
  const extending = (properties, more = {}) => ({ allOf: [base, { properties }], ...more });
  const old = extending({ b: { enum: [1] } });
  expect(breaks(old, extending({ b: { enum: [1, 2] }, c: string }))).toEqual([]);
  expect(breaks(old, object({ a: string, b: { enum: [1] } }, { required: ['a'] }))).toEqual([]);
  expect(breaks(old, extending({}))).toEqual(['metadata.b: field removed']);
  expect(breaks(old, extending({ a: { maxLength: 1 }, b: { enum: [1] } }))).not.toEqual([]);

  const allowing = (properties) => ({ properties, additionalProperties: false });
  const strict = extending({}, allowing({ a: {} }));
  expect(breaks(strict, extending({ c: string }, allowing({ a: {}, c: {} })))).toEqual([]);
});

test('a new field is compared with what the conditions around its object say about it', () => {
  const nested = (properties) =>
    object(
      { a: list({ items: object(properties) }) },
      ifA({ properties: { a: { contains: { properties: { b: integer } } } } }),
    );
  expect(breaks(nested({}), nested({ c: string }))).toEqual([]);
  expect(breaks(nested({}), nested({ b: string }))).toEqual([
    expect.stringContaining('metadata.a[].b: field added'),
  ]);
});

test.each([
  [list({ contains: string, minContains: 2 }), list({ contains: string }), true],
  [list({ contains: string, minContains: 0 }), list({ contains: string }), false],
  [list({ contains: string }), list({ contains: string, maxContains: 3 }), false],
  [list({ contains: string }), list({}), true],
  [list({ contains: secret }), list({}), false],
  [list({ contains: string, unevaluatedItems: false }), list({ unevaluatedItems: false }), false],
  [list({ unevaluatedItems: string }), list({ items: string }), true],
  [
    object({}, { dependentRequired: { a: ['b', 'c'] } }),
    object({}, { dependentRequired: { a: ['c'] } }),
    true,
  ],
  [
    object({}, { dependentRequired: { a: ['c'] } }),
    object({}, { dependentRequired: { a: ['b', 'c'] } }),
    false,
  ],
  [object({}, { ...declaresB, ...closed }), object({}, declaresB), true],
  [object({}, { ...declaresB, ...closed }), object({}, { ...declaresB, additionalProperties: false }), false],
  [
    object({}, { ...declaresB, ...closed, additionalProperties: true }),
    object({}, { ...declaresB, ...closed }),
    false,
  ],
  [object({}, ifA({ properties: { b: secret } })), object({}), false],
  [nothing, { ...nothing, if: true, then: false }, false],
])('%j to %j is safe: %s', (old, next, isSafe) => {
  expect(breaks(withField(old), withField(next)).length === 0).toBe(isSafe);
});

const byAddress = { propertyNames: { format: 'email' } };
const contained = (more) => list({ allOf: [list(more)], unevaluatedItems: string });

test.each([
  ['sensitive keys are removed', object({}, byAddress), object({}), 'a: no longer sensitive'],
  [
    'the keys of a map in a list lose their mark',
    list({ items: object({}, { propertyNames: secret }) }),
    list({ items: object({}) }),
    'a[]: no longer sensitive',
  ],
  [
    'a list that is masked as a whole loses its mark',
    contained({ 'x-sensitive': true }),
    contained({}),
    'a: no longer sensitive',
  ],
  [
    "a new case masks another case's field",
    { oneOf: [pet('cat', { name: string }), pet('dog')] },
    { oneOf: [pet('cat', { name: string }), pet('dog'), pet('owner', { name: secret })] },
    'a.name: now sensitive, and so read as ***',
  ],
])('it is breaking when %s', (_what, old, next, change) => {
  expect(breaks(withField(old), withField(next))).toEqual([`metadata.${change}`]);
});

test('a new optional field may be sensitive', () => {
  expect(breaks(object({ a: secret }), object({ a: secret, b: secret }))).toEqual([]);
});

const fits = (schema) => (value) => rulesOf(schema).check(value).violations.length === 0;
const masked = (schema, value) => mask(rulesOf(schema).location(), value).masked;

/** Whether a value that `before` masks can be read in `after`. */
const isUnmasked = (before, after) =>
  after !== MASK &&
  (before === MASK ||
    (typeof before === 'object' &&
      Object.keys(before ?? {}).some((key) => isUnmasked(before[key], after[key]))));

/** Schemas whose conditions and fields are about the same two names, so that they affect each other. */
const small = fc.constantFrom(string, integer, secret, true, { enum: ['a', 1] }, { ...string, maxLength: 1 });
const key = fc.constantFrom('a', 'b');
const fields = fc.dictionary(key, small, { maxKeys: 2, noNullPrototype: true });
const optionally = (keywords) => fc.record(keywords, { requiredKeys: [], noNullPrototype: true });
const branch = fc.oneof(
  fc.record({ properties: fields }),
  fc.record({ required: fc.tuple(key) }),
  fc.record({ properties: fields, additionalProperties: small }),
);
const others = fc.oneof(fc.constant(false), small);
const objectRules = fc.oneof(
  fc.record({ if: branch, then: branch, else: branch }, { requiredKeys: ['if'] }),
  fc.record({ dependentSchemas: fc.record({ a: branch }) }),
  fc.record({ dependentRequired: fc.record({ b: fc.constant(['a']) }) }),
  fc.record({ not: branch }),
  ...['anyOf', 'oneOf', 'allOf'].map((keyword) => fc.record({ [keyword]: fc.tuple(branch, branch) })),
);
const conditionalObject = fc
  .tuple(fields, objectRules, optionally({ unevaluatedProperties: others }), fc.nat(4), others)
  .map(([properties, rules, more, lot, additionalProperties]) =>
    object(properties, { ...rules, ...more, ...(lot === 1 && { additionalProperties }) }),
  );
const conditionalList = fc
  .tuple(
    optionally({ contains: small, minContains: fc.nat(2), maxContains: fc.nat(2) }),
    fc.oneof(
      optionally({ unevaluatedItems: others }),
      optionally({ items: small, prefixItems: fc.tuple(small) }),
    ),
  )
  .map(([contains, items]) => withField(list({ ...contains, ...items })));
const smallValue = fc.constantFrom('a', 'ab', 1, 2, null);

/** Clients send only the keys that a schema mentions, unless it describes all keys. */
function smallValuesFor(schema) {
  if (schema.properties.a?.type === 'array') return fc.record({ a: fc.array(smallValue, { maxLength: 3 }) });
  const isMap = nodesOf(schema).some(
    (node) => typeof (node.additionalProperties ?? node.unevaluatedProperties) === 'object',
  );
  const text = JSON.stringify(schema).replaceAll('"enum":["a"', '');
  const names = ['a', 'b'].filter((name) => isMap || text.includes(`"${name}"`));
  return optionally(Object.fromEntries(names.map((name) => [name, smallValue])));
}

test.each([
  ['any keywords', randomSchema, randomPart, valuesFor],
  ['conditions', conditionalObject, fc.oneof(small, conditionalObject), smallValuesFor],
  [
    'contains',
    conditionalList,
    fc.oneof(
      small,
      conditionalList.map(({ properties }) => properties.a),
    ),
    smallValuesFor,
  ],
])(
  'with %s, a change that the differ calls safe refuses and unmasks no value',
  (_, schemas, parts, valuesOf) => {
    const cases = schemas.chain((schema) =>
      fc.tuple(
        fc.constant(schema),
        fc.array(fc.tuple(fc.tuple(fc.nat(99), fc.nat(99)), parts), { minLength: 15 }),
        fc.array(valuesOf(schema), { minLength: 40 }),
      ),
    );
    const seen = { safe: 0, harmful: 0 };
    const holds = fc.property(cases, ([schema, changes, values]) => {
      const valid = values.filter(fits(schema));
      for (const [choice, other] of changes) {
        const next = mutated(schema, choice, other);
        if (rulesOf(next).broken || JSON.stringify(next) === JSON.stringify(schema)) continue;
        const harmed = valid.filter(
          (value) => !fits(next)(value) || isUnmasked(masked(schema, value), masked(next, value)),
        );
        if (harmed.length > 0) seen.harmful++;
        if (breaks(schema, next).length > 0) continue;
        seen.safe++;
        if (harmed.length > 0) throw new Error(`Called safe: ${JSON.stringify({ schema, next, harmed })}`);
      }
    });
    fc.assert(holds, {
      numRuns: Number(process.env.RUNS ?? (schemas === randomSchema ? 150 : 60)),
      endOnFailure: true,
    });
    expect(Math.min(seen.safe, seen.harmful)).toBeGreaterThan(50);
  },
);

test('merging an allOf changes neither which values are valid nor which are masked', () => {
  const extended = fc
    .tuple(conditionalObject, fc.array(fc.oneof(branch, conditionalObject), { minLength: 1, maxLength: 3 }))
    .map(([schema, allOf]) => ({ ...schema, allOf }));
  const values = fc.array(optionally({ a: smallValue, b: smallValue }), { minLength: 30 });
  const holds = fc.property(extended, values, (schema, samples) => {
    fc.pre(!rulesOf(schema).broken);
    const merged = withMergedAllOf(rulesOf(schema).schema);
    const outcomes = (rules) => samples.map((value) => fits(rules)(value) && masked(rules, value));
    expect(outcomes(merged)).toEqual(outcomes(schema));
  });
  fc.assert(holds, { numRuns: Number(process.env.RUNS ?? 300) });
});

test('contract diff says the same of two contracts', () => {
  const base = readGeneratedContract();
  const contract = (...eventTypes) => fillEnums(base, { ...byRegistry(() => []), eventTypes });
  const changes = (old, next) =>
    diffContracts(old, next).map(({ breaking, place, change }) => [breaking, `${place}: ${change}`]);
  const paid = (a, more = {}) => ({ name: 'paid', metadataSchema: withField(a), ...more });

  expect(changes(contract(paid({ maximum: 5 })), contract(paid({ maximum: 9 })))).toEqual([
    [false, 'PaidMetadata.a: maximum changed from 5 to 9'],
  ]);
  expect(changes(contract(paid(string)), contract(paid(nothing)))).toEqual([
    [true, 'PaidMetadata.a: type changed from string to null'],
  ]);
  const [bare, reported] = [contract({ name: 'paid' }), contract(paid(string, { metadataCheck: 'report' }))];
  expect(changes(bare, reported)).toEqual([[false, 'schema PaidMetadata: added']]);
  expect(changes(bare, contract(paid(string)))).toEqual([[true, 'schema PaidMetadata: added']]);
  expect(changes(reported, contract(paid(string)))).toEqual([[true, 'PaidMetadata: now enforced']]);
  expect(changes(reported, bare)).toEqual([[true, 'schema PaidMetadata: removed']]);
  expect(
    changes(bare, contract({ name: 'paid' }, { ...paid(string), name: 'new' })).filter(
      ([breaking]) => breaking,
    ),
  ).toEqual([]);
});
