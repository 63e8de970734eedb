import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { compileSchema } from '../../codegen/metadata/check.js';
import { typeOfValue } from '../../codegen/metadata/json-schema.js';
import { rulesOf } from '../../codegen/metadata/rules.js';
import { mask, unmask } from '../../codegen/metadata/sensitive.js';
import { conditionalCase } from '../support/random-conditions.js';
import { evaluatedBy } from '../support/reference-evaluation.js';
import { stockValidator } from '../support/stock-validator.js';
import { times } from '../support/wait.js';

const numRuns = Number(process.env.RUNS ?? 150);
const [string, integer] = [{ type: 'string' }, { type: 'integer' }];
const secret = { ...string, 'x-sensitive': true };
const object = (keywords) => ({ type: 'object', ...keywords });
const withField = (a) => object({ properties: { a } });

function usable(schema) {
  const rules = rulesOf(schema);
  expect(rules.broken).toBeUndefined();
  return rules;
}
const faultsOf = (schema, value) =>
  usable(schema)
    .check(value)
    .violations.map(({ path, message }) => `${path.join('.')} ${message}`);

describe('checking', () => {
  const isValid = (rules, value) => rules.check(value).violations.length === 0;

  /** Compares the hub's verdicts with those of the validator that `referenceFor` returns for a schema. */
  function expectAgreement(cases, referenceFor) {
    const verdicts = { true: 0, false: 0 };
    const agree = fc.property(cases, ([schema, values]) => {
      const [rules, fits] = [usable(schema), referenceFor(schema)];
      const expected = values.map((value) => fits(value));
      for (const verdict of expected) verdicts[verdict]++;
      expect(values.filter((value, index) => isValid(rules, value) !== expected[index])).toEqual([]);
    });
    fc.assert(agree, { numRuns });
    expect(Math.min(verdicts.true, verdicts.false)).toBeGreaterThan(500);
  }

  // Ajv counts what a failed `if` evaluated, and takes `contains` to evaluate every item. So the unevaluated keywords
  // have a reference of their own. Ajv also misjudges `contains` on an empty list and, without `allErrors`, on a short tuple.
  test('agrees with Ajv on conditions, dependencies and contains', () => {
    const ajv = stockValidator({ allErrors: true });
    // Ajv's record of what was evaluated can throw, and is not needed here.
    ajv.opts.unevaluated = false;
    const withoutUnevaluated = (schema) =>
      JSON.parse(JSON.stringify(schema), (key, value) => (key.startsWith('unevaluated') ? undefined : value));
    const hasEmptyList = (value) => JSON.stringify(value).includes('[]');
    expectAgreement(
      conditionalCase.map(([schema, values]) => [
        withoutUnevaluated(schema),
        values.filter((value) => !hasEmptyList(value)),
      ]),
      (schema) => ajv.compile(schema),
    );
  });

  test("agrees with the standard's definition of the unevaluated keywords", () => {
    expectAgreement(conditionalCase, (schema) => (value) => evaluatedBy(schema, value) !== undefined);
  });

  test.each([
    [{ if: { required: ['a'] }, then: { required: ['b'] } }, { a: 'secret' }, 'b is required'],
    [
      { if: { required: ['b'] }, else: { properties: { a: integer } } },
      { a: 'secret' },
      'a must be an integer',
    ],
    [{ dependentRequired: { a: ['b'] } }, { a: 'secret' }, 'b is required when "a" is present'],
    [{ dependentSchemas: { a: { maxProperties: 1 } } }, { a: 1, b: 2 }, ' must have at most 1 field'],
    [
      withField({ contains: integer }),
      { a: ['secret'] },
      'a must have at least 1 item matching the schema in "contains"',
    ],
    [
      withField({ contains: string, maxContains: 2 }),
      { a: ['x', 'y', 'z'] },
      'a must have at most 2 items matching the schema in "contains"',
    ],
    [withField({ contains: string, unevaluatedItems: false }), { a: ['x', 1, 'y'] }, 'a.1 is not allowed'],
    [
      { unevaluatedProperties: false, allOf: [withField(string)] },
      { a: 'x', b: 1 },
      'b is not a field of this event type',
    ],
    [{ unevaluatedProperties: false, anyOf: [withField(string)] }, { a: 1 }, 'a must be a string'],
  ])('violation %# names the field and the cause, once', (keywords, value, fault) => {
    expect(faultsOf(object(keywords), value)).toEqual([fault]);
  });

  const nested = (depth, wrap) => times(depth, () => wrap).reduce((inner, around) => around(inner), {});
  const wide = Object.fromEntries(times(20_000, (n) => [`k${n}`, 0]));
  const zeros = times(100_000, () => 0);

  test.each([
    [{ anyOf: times(500, () => ({ contains: true })), unevaluatedItems: false }, zeros],
    [{ allOf: times(500, () => ({ contains: false, minContains: 0, maxContains: 1 })) }, zeros],
    [{ items: { allOf: times(500, () => ({ if: { minimum: 1 }, then: false })) } }, zeros],
    [nested(40, (inner) => ({ if: inner, unevaluatedItems: true })), zeros],
    [nested(40, (inner) => ({ dependentSchemas: { k0: inner }, unevaluatedProperties: true })), wide],
    [
      { items: { dependentRequired: Object.fromEntries(times(3000, (n) => [`k${n}`, []])) } },
      zeros.map(() => ({})),
    ],
  ])('the work on hostile case %# is bounded', (field, a) => {
    const { violations, steps } = usable(withField(field)).check({ a });
    expect([violations[0]?.message, steps < 4_500_000]).toEqual([
      expect.stringContaining('too much work'),
      true,
    ]);
  });

  test('an anyOf stops at its first match, unless an unevaluated keyword needs the others', () => {
    const stepsOf = (schema) => usable(object(schema)).check({ a: 1 }).steps;
    const [one, many] = [[withField(integer)], times(50, () => withField(integer))];
    expect(stepsOf({ anyOf: many }) - stepsOf({ anyOf: one })).toBeLessThan(50);
    expect(stepsOf({ anyOf: many, unevaluatedProperties: false })).toBeGreaterThan(500);
  });
});

describe('sensitive values', () => {
  const maskedBy = (schema, value) => mask(usable(schema).location(), value).masked;

  /** Each of these takes a schema and a value, and puts the schema where it may apply to that value. */
  const inPlace = [
    (part) => ({ if: part }),
    (part) => ({ if: { not: part }, then: true }),
    (part) => ({ if: false, then: part }),
    (part) => ({ if: true, else: part }),
    (part) => ({ dependentSchemas: { absent: part } }),
    (part) => ({ anyOf: [{}, part] }),
    (part) => ({ allOf: [part], unevaluatedProperties: false, unevaluatedItems: false }),
  ];
  const inObject = [
    (part) => ({ properties: { key: part } }),
    (part) => ({ unevaluatedProperties: part }),
    (part) => ({ anyOf: [{ properties: { key: integer } }, true], unevaluatedProperties: part }),
    (part) => ({ if: { properties: { key: integer } }, unevaluatedProperties: part }),
    (part) => ({ properties: { key: true }, dependentSchemas: { key: { unevaluatedProperties: part } } }),
  ];
  const inArray = [
    (part) => ({ contains: part }),
    (part) => ({ prefixItems: [true, true], contains: part, minContains: 0 }),
    (part) => ({ unevaluatedItems: part }),
    (part) => ({ prefixItems: [integer], unevaluatedItems: part }),
    (part) => ({ if: { prefixItems: [integer, integer] }, unevaluatedItems: part }),
  ];
  const wrappers = [
    ...inPlace.map((wrap) => ([schema, value]) => [wrap(schema), value]),
    ...inObject.map((wrap) => ([schema, value]) => [object(wrap(schema)), { key: value }]),
    ...inArray.map((wrap) => ([schema, value]) => [{ type: 'array', ...wrap(schema) }, [7, value]]),
  ];
  const marks = [
    [secret, 'SECRET'],
    [{ ...secret, format: 'email' }, { wrong: 'SECRET' }],
    [object({ properties: { phone: string } }), { phone: 'SECRET' }],
    [object({ propertyNames: secret }), { SECRET: 1 }],
    [{ type: 'array', 'x-sensitive': true }, ['SECRET']],
    [{ type: 'array', 'x-sensitive': true, contains: string, unevaluatedItems: false }, ['SECRET']],
  ];

  test('a marked value never survives, in the event or in a violation, and can be restored', () => {
    const neverSurvives = fc.property(
      fc.constantFrom(...marks),
      fc.array(fc.constantFrom(...wrappers), { minLength: 1, maxLength: 5 }),
      (mark, wraps) => {
        const [schema, a] = wraps.reduce((inner, wrap) => wrap(inner), mark);
        const rules = usable(object({ properties: { a: schema, plain: string } }));
        const sent = { a, plain: 'shown' };
        const { masked, hidden } = mask(rules.location(), sent);
        expect(JSON.stringify([masked, rules.check(sent)])).not.toContain('SECRET');
        expect(masked.plain).toBe('shown');
        unmask(masked, hidden);
        expect(masked).toEqual(sent);
      },
    );
    fc.assert(neverSurvives, { numRuns: 4 * numRuns });
  });

  test('a marked list in a branch does not change which items are unevaluated', () => {
    const withMarks = (schema) =>
      JSON.parse(JSON.stringify(schema), (_key, part) =>
        part?.unevaluatedItems !== undefined
          ? {
              ...part,
              allOf: [...(part.allOf ?? []), { anyOf: [{ type: 'array', 'x-sensitive': true }, true] }],
            }
          : part,
      );
    const sameVerdicts = fc.property(conditionalCase, ([schema, values]) => {
      const [plain, marked] = [
        compileSchema(schema),
        usable({ type: 'object', properties: { a: withMarks(schema) } }),
      ];
      const differs = (a) =>
        plain(a, () => undefined).length > 0 !== marked.check({ a }).violations.length > 0;
      expect(values.filter(differs)).toEqual([]);
    });
    fc.assert(sameVerdicts, { numRuns });
  });

  test.each([
    [
      'what allOf declares is not unevaluated',
      { allOf: [{ properties: { id: string } }], unevaluatedProperties: secret },
      { id: 'x', other: 'x' },
      { id: 'x', other: '***' },
    ],
    [
      'a marked list with a condition stays a list',
      withField({ type: 'array', 'x-sensitive': true, if: { minItems: 1 }, then: { maxItems: 2 } }),
      { a: ['x'] },
      { a: ['***'] },
    ],
    [
      'a mark that says no reaches the conditions',
      withField({ ...string, 'x-sensitive': false, if: { minLength: 1 }, then: { format: 'email' } }),
      { a: 'x' },
      { a: 'x' },
    ],
    [
      'an address that only a condition declares, as something else, is masked',
      { if: { properties: { email: { type: 'null' } } }, unevaluatedProperties: string },
      { email: 'x', other: 'x' },
      { email: '***', other: 'x' },
    ],
  ])('%s', (_what, keywords, value, expected) => {
    expect(maskedBy(object(keywords), value)).toEqual(expected);
  });
});

describe('the types of the SDKs', () => {
  /** Returns whether a value has the shape. A field that the shape does not know is not looked at. */
  function hasShape(value, shape) {
    const type = typeOfValue(value);
    if (shape.kind === 'any') return true;
    if (shape.kind === 'union') return shape.of.some((member) => hasShape(value, member));
    if (shape.kind === 'literal') return value === shape.value;
    if (type !== shape.kind) return type === 'integer' && shape.kind === 'number';
    if (type === 'array') return value.every((item) => hasShape(item, shape.items));
    return (
      type !== 'object' ||
      shape.fields.every((field) =>
        field.name in value ? hasShape(value[field.name], field.shape) : !field.required,
      )
    );
  }

  test('allow every value that the hub accepts', () => {
    let accepted = 0;
    const allowed = fc.property(conditionalCase, ([schema, values]) => {
      const rules = usable(schema);
      const valid = values.filter((value) => rules.check(value).violations.length === 0);
      accepted += valid.length;
      expect(valid.filter((value) => !hasShape(value, rules.shape))).toEqual([]);
    });
    fc.assert(allowed, { numRuns });
    expect(accepted).toBeGreaterThan(500);
  });

  const fieldsOf = ({ fields }) =>
    fields.map(
      ({ name, required, shape }) =>
        `${name}${required ? '' : '?'} ${(shape.of ?? [shape]).map(({ kind }) => kind).join('|')}`,
    );
  const ifKind = {
    properties: { kind: string },
    required: ['kind'],
    if: { properties: { kind: { const: 'x' } } },
  };

  test.each([
    [{ then: { properties: { a: integer }, required: ['a'] } }, 'a? any'],
    [{ then: withField(integer), else: withField(string) }, 'a? integer|string'],
    [{ then: withField(integer), unevaluatedProperties: false }, 'a? integer'],
    [{ then: withField(integer), unevaluatedProperties: string }, 'a? integer|string'],
    [{ dependentSchemas: { a: withField(integer) } }, 'a? integer'],
    [{ dependentRequired: { kind: ['a'] } }, 'a? any'],
  ])('have an optional field for what only condition %# declares', (keywords, field) => {
    expect(fieldsOf(usable(object({ ...ifKind, ...keywords })).shape)).toEqual(['kind string', field]);
  });

  test('have the fields that a condition adds to a nested object or to the items of a list', () => {
    const { shape } = usable(
      object({
        properties: { a: { type: 'array', items: withField(string), contains: { properties: { b: true } } } },
        if: true,
        then: withField({ items: { properties: { c: true } } }),
      }),
    );
    expect(fieldsOf(shape.fields[0].shape.items)).toEqual(['a? string', 'b? any', 'c? any']);
  });

  test('treat unevaluatedProperties as additionalProperties', () => {
    for (const others of [false, true, integer])
      for (const properties of [{}, { a: string }])
        expect(usable(object({ properties, unevaluatedProperties: others })).shape).toEqual(
          usable(object({ properties, additionalProperties: others })).shape,
        );
  });
});
