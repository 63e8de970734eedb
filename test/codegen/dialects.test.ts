import { describe, expect, test } from '@jest/globals';
import { Ajv } from 'ajv';
import { Ajv2019 } from 'ajv/dist/2019.js';
import fc from 'fast-check';
import { ALL_KEYWORDS } from '../../codegen/metadata/dialects.js';
import { rulesOf } from '../../codegen/metadata/rules.js';
import { mask } from '../../codegen/metadata/sensitive.js';
import { byRegistry, fillEnums } from '../../codegen/registry.js';
import { readGeneratedContract } from '../../server/runtime/contract-files.js';
import { stockValidator } from '../support/stock-validator.js';
import { times } from '../support/wait.js';

const [D4, D6, D7] = [4, 6, 7].map((draft) => `http://json-schema.org/draft-0${draft}/schema#`);
const [D2019, D2020] = ['2019-09', '2020-12'].map((draft) => `https://json-schema.org/draft/${draft}/schema`);
const SNOWPLOW = 'http://iglucentral.com/schemas/com.snowplowanalytics.self-desc/schema/jsonschema/1-0-0#';
const [string, integer] = [{ type: 'string' }, { type: 'integer' }];

const withField = (a, more = {}) => ({ type: 'object', properties: { a }, ...more });
const inDraft = ($schema, a, more = {}) => withField(a, { ...($schema && { $schema }), ...more });

/** Checks the hub's verdicts, and that Ajv gives the same ones on the form that the contract holds. */
function expectVerdicts(schema, valid, invalid) {
  const rules = rulesOf(schema);
  expect(rules.broken).toBeUndefined();
  const fitsContract = stockValidator().compile(rules.schema);
  const values = [...valid, ...invalid];
  expect(values.filter((a) => rules.check({ a }).violations.length === 0)).toEqual(valid);
  expect(values.filter((a) => fitsContract({ a }))).toEqual(valid);
}

describe('each draft means what its standard says', () => {
  const definitions = { text: string };
  const shortText = { $ref: '#/definitions/text', maxLength: 1 };
  const pair = { items: [string], additionalItems: integer };
  const dependent = { dependencies: { x: ['y'], z: { required: ['w'] } } };
  const conditional = { if: string, then: { maxLength: 1 } };

  test.each([
    ['siblings of $ref are ignored', [D4, D6, D7, SNOWPLOW], shortText, ['ab'], [1]],
    ['siblings of $ref apply', [D2019, D2020, undefined], shortText, ['a'], ['ab', 1]],
    ['const is an annotation', [D4, SNOWPLOW], { const: 1 }, [1, 2], []],
    ['const applies', [D6, D7, D2019], { const: 1 }, [1], [2]],
    ['contains is an annotation', [D4], { contains: string }, [[1]], []],
    ['minContains is an annotation', [D6, D7], { contains: string, minContains: 2 }, [['a']], [[1]]],
    ['if is an annotation', [D4, D6], conditional, ['ab'], []],
    ['if applies', [D7, D2019, undefined], conditional, ['a', 12], ['ab']],
    ['a list in items is a tuple', [D4, D7, D2019, undefined], pair, [['a', 1]], [[1], ['a', 'b']]],
    ['an empty tuple', [D7], { items: [], additionalItems: false }, [[]], [[1]]],
    [
      'additionalItems needs a list',
      [D4, D2019, undefined],
      { items: {}, additionalItems: false },
      [[1]],
      [],
    ],
    ['prefixItems is an annotation', [D7, D2019], { prefixItems: [string], items: integer }, [[1]], [['a']]],
    ['dependencies apply', [D4, D7, undefined], dependent, [{ x: 1, y: 1 }, {}], [{ x: 1 }, { z: 1 }]],
    ['dependencies are an annotation', [D2019, D2020], dependent, [{ x: 1, z: 1 }], []],
    [
      'both spellings of dependencies apply',
      [undefined],
      { ...dependent, dependentRequired: { x: ['v'] } },
      [{ x: 1, y: 1, v: 1 }],
      [
        { x: 1, y: 1 },
        { x: 1, v: 1 },
      ],
    ],
    [
      'a boolean makes a bound exclusive',
      [D4, D2019, undefined],
      { minimum: 1, exclusiveMinimum: true, maximum: 3, exclusiveMaximum: false },
      [2, 3],
      [1, 4],
    ],
    ['nullable is an annotation', [D7, D2020], { ...string, nullable: true }, ['a'], [null]],
    ['nullable adds null to a type', [undefined], { ...string, nullable: true }, ['a', null], [1]],
    ['nullable adds null to an enum', [undefined], { ...string, enum: ['a'], nullable: true }, [null], ['b']],
    ['nullable adds null to a $ref', [undefined], { ...shortText, nullable: true }, ['a', null], ['ab']],
    ['an empty enum accepts nothing', [D7, D2020], { enum: [] }, [], [1, null]],
    ['an empty required accepts anything', [D4, D2020], { required: [] }, [{}], []],
    [
      'contains evaluates no item',
      [D2019],
      { items: [true], contains: string, unevaluatedItems: false },
      [['a']],
      [[1], [1, 'a']],
    ],
    [
      'unevaluatedItems follows a tuple',
      [D2019],
      { items: [string], unevaluatedItems: false },
      [['a']],
      [['a', 1]],
    ],
    ['a nested resource has its own draft', [D7, D2020], { $id: 'old', $schema: D4, const: 1 }, [2], []],
  ])('%s', (_what, drafts, field, valid, invalid) => {
    for (const draft of drafts) expectVerdicts(inDraft(draft, field, { definitions }), valid, invalid);
  });

  test('$schema may have either scheme, with or without the final #', () => {
    for (const scheme of ['http', 'https'])
      for (const end of ['', '#'])
        expectVerdicts(inDraft(`${scheme}://json-schema.org/draft-04/schema${end}`, { const: 1 }), [2], []);
  });

  test.each([{}, { type: ['object', 'null'] }, { nullable: true, type: 'object' }])(
    'the root %j is an object',
    (root) => {
      expect(rulesOf({ ...root, required: ['a'] }).schema).toEqual({ type: 'object', required: ['a'] });
    },
  );

  test.each([D4, D7, D2019, undefined])(
    'x-sensitive and a description beside $ref take effect in %s',
    (draft) => {
      const field = { $ref: '#/definitions/text', 'x-sensitive': true, description: 'A name' };
      const rules = rulesOf(inDraft(draft, field, { definitions }));
      expect(rules.schema.properties.a.description).toBe('A name');
      expect(mask(rules.location(), { a: 'Ada' }).masked).toEqual({ a: '***' });
    },
  );

  test.each([
    [undefined, { anyOf: [string], nullable: true, 'x-sensitive': true }, 'Ada', '***'],
    [D4, { items: [integer], additionalItems: { format: 'email' } }, [1, 'Ada'], [1, '***']],
    [D7, { dependencies: { x: { properties: { y: { format: 'email' } } } } }, { y: 'Ada' }, { y: '***' }],
    [D2019, { contains: { format: 'email' }, unevaluatedItems: true }, ['Ada'], ['***']],
  ])('translation %# keeps a value masked', (draft, field, a, masked) => {
    expect(mask(rulesOf(inDraft(draft, field)).location(), { a }).masked).toEqual({ a: masked });
  });

  test('a stored schema in which a nested $schema or id had no effect keeps its meaning', () => {
    const field = { $schema: D4, id: 'old', $ref: '#/$defs/text', const: 'a', $defs: { text: integer } };
    const more = { $defs: { text: string, unused: { $id: 'x', tpye: 1 } } };
    for (const $schema of [undefined, '2020-12'])
      expectVerdicts(inDraft($schema, field, more), ['a'], ['b', 1]);
  });
});

describe('references', () => {
  const tree = { items: { $ref: '#/$defs/tree' } };

  test.each([
    ['an anchor', withField({ $ref: '#name' }, { $defs: { x: { $anchor: 'name', ...string } } })],
    ["draft 4's anchor", inDraft(D4, { $ref: '#name' }, { definitions: { x: { id: '#name', ...string } } })],
    ["draft 6's anchor", inDraft(D6, { $ref: '#name' }, { definitions: { x: { $id: '#name', ...string } } })],
    [
      'a relative id',
      withField(
        { $ref: '../b/x' },
        { $id: 'https://shop.test/a/root', $defs: { x: { $id: '/b/x', ...string } } },
      ),
    ],
    ['a URN', withField({ $ref: 'urn:shop:root#/$defs/x' }, { $id: 'urn:shop:root', $defs: { x: string } })],
    [
      'a pointer from a nested id',
      withField({ $id: 'inner', $ref: '#/$defs/x', $defs: { x: string } }, { $defs: { x: integer } }),
    ],
    [
      'a pointer in a pasted schema',
      withField({ $schema: D7, $ref: '#/definitions/x', maxLength: 0, definitions: { x: string } }),
    ],
    [
      'an id that is repeated on equal copies',
      withField({ $ref: 'X' }, { $defs: { x: { $id: 'X', ...string }, y: { $id: 'X', ...string } } }),
    ],
    ['a pointer into an unknown key', withField({ $ref: '#/components/x' }, { components: { x: string } })],
    [
      'a definition beside an unused recursive one',
      withField({ $ref: '#/$defs/x' }, { $defs: { x: string, tree } }),
    ],
  ])('%s is followed', (_what, schema) => {
    expectVerdicts(schema, ['a'], [1]);
  });

  test('properties may be named like keywords', () => {
    const properties = {
      $schema: string,
      $id: string,
      id: string,
      $ref: string,
      tpye: { $ref: '#/definitions/x' },
    };
    const schema = inDraft(D4, { properties }, { definitions: { x: integer } });
    expectVerdicts(schema, [{ $schema: 'a', tpye: 1 }], [{ $id: 1 }, { tpye: 'a' }]);
  });
});

test.each([
  [
    withField({ $ref: 'https://shop.test/a.json' }),
    '$ref refers to another document (https://shop.test/a.json)',
  ],
  [withField({ $ref: 'node' }, { $id: 'node' }), '#/properties/a/$ref is recursive'],
  [withField({ $dynamicRef: '#node' }), '#/properties/a/$dynamicRef is a dynamic reference'],
  [inDraft(D2019, { $recursiveRef: '#' }), '#/properties/a/$recursiveRef is a dynamic reference'],
  [withField({ $ref: '#name' }, { default: { $anchor: 'name' } }), '#/properties/a/$ref points to nothing'],
  [
    withField({ $ref: 'X' }, { $defs: { x: { $id: 'X' }, y: { $id: 'X', ...string } } }),
    'could mean #/$defs/x or #/$defs/y',
  ],
  [withField({ $id: 'x', $schema: 'https://shop.test/2020-12/meta' }), '#/properties/a/$schema must be'],
  [withField({ $id: 'x'.repeat(3000) }), '#/properties/a has an id of more than 2000 characters'],
  [inDraft(7, {}), '#/$schema must be'],
  [inDraft(D2020, { items: [string] }), '#/properties/a/items must be one schema'],
  [withField({ items: [string], prefixItems: [string] }), '#/properties/a/items must be one schema'],
  [inDraft(D2020, { exclusiveMinimum: true }), '#/properties/a/exclusiveMinimum must be a number'],
  [inDraft(D7, { dependencies: { x: [1] } }), '#/properties/a/dependencies/x must be a schema or a list'],
  [inDraft(D7, { items: [{ type: 'text' }] }), '#/properties/a/items/0/type must be one of'],
  [inDraft(D4, { contains: { 'x-sensitive': true } }), 'contains has no effect here in draft 4'],
  [inDraft(D7, { $ref: '#/x', 'x-sensitve': true }, { x: {} }), 'did you mean "x-sensitive"?'],
])('refusal %# gives the place and the cause', (schema, cause) => {
  expect(rulesOf(schema).broken).toContain(cause);
});

describe('unknown keywords', () => {
  test.each(
    Object.entries({
      maxiumum: 'maximum',
      'x-sensitve': 'x-sensitive',
      xSensitive: 'x-sensitive',
      sensitive: 'x-sensitive',
      max_length: 'maxLength',
      minlenght: 'minLength',
      tpye: 'type',
      requried: 'required',
      additionalPropertys: 'additionalProperties',
      ref: '$ref',
      oneof: 'oneOf',
    }),
  )('%s is taken for %s', (key, keyword) => {
    expect(rulesOf(withField({ [key]: true })).broken).toContain(
      `#/properties/a/${key} is not a keyword; did you mean "${keyword}"?`,
    );
  });

  test("vendors' keys are annotations", () => {
    const keys =
      `self $supersedes $supersededBy labels eventMetadata name version meta tags unit note comment schema
      markdownDescription errorMessage enumNames enumDescriptions deprecatedAt deprecationMessage defaultSnippets
      formatMinimum propertyOrder minimumTimestamp externalDocs xml x-nullable x-example x-title x-sensitivity
      _comment @type $type $async constructor __proto__`.split(/\s+/);
    const field = { ...string, ...Object.fromEntries(keys.map((key) => [key, 1])) };
    expect(rulesOf(withField(field)).schema).toEqual(withField(string));
  });

  test("no draft's keyword is a misspelling in another draft", () => {
    for (const keyword of ALL_KEYWORDS)
      expect(rulesOf(inDraft(D4, { [keyword]: {} })).broken ?? '').not.toContain('did you mean');
  });

  test('no annotation or listed value puts a reference or a key of ours into the contract', () => {
    const reference = { $ref: 'https://elsewhere.test/x' };
    const ours = {
      'x-registry': 'widgetTypes',
      'x-sent-event': true,
      'x-metadata-rules': true,
      'x-more': reference,
    };
    const field = { ...ours, examples: [reference], default: reference, example: { $id: 'elsewhere' } };
    const metadataSchema = {
      ...ours,
      properties: { a: field, b: { const: [reference] }, c: { enum: [1, reference] }, d: { default: ours } },
    };
    const eventTypes = [{ name: 'paid', metadataSchema }];
    const contract = fillEnums(readGeneratedContract(), { ...byRegistry(() => []), eventTypes });
    const text = JSON.stringify(contract.components.schemas.PaidMetadata);
    expect(text).not.toMatch(/"\$(ref|id)":"|x-registry|x-sent-event|x-metadata-rules/);
    expectVerdicts(
      withField({ enum: [1, [reference]] }),
      [1, [reference]],
      [2, reference, [], [{}], [{ $ref: 'x' }], [{ ...reference, b: 1 }], [reference, 1]],
    );
  });

  test('they count towards the limit on expanded references', () => {
    const wide = Object.fromEntries(times(2000, (n) => [`x-${n}`, 1]));
    const schema = withField({ allOf: times(1000, () => ({ $ref: '#/$defs/wide' })) }, { $defs: { wide } });
    expect(rulesOf(schema).broken).toContain('over 1 MiB');
  });
});

describe('the translation agrees with Ajv', () => {
  const name = fc.constantFrom('x', 'y', 'z');
  const dictionary = (value) => fc.dictionary(name, value, { maxKeys: 3, noNullPrototype: true });
  const scalar = fc.constantFrom(0, 1, 2, 'a', 'ab', null);
  const containerOf = (part) => fc.oneof(part, fc.array(part, { maxLength: 3 }), dictionary(part));
  const names = fc.uniqueArray(name, { maxLength: 2 });

  function schemaOf(depth, extraKeywords) {
    const leaf = fc.constantFrom(
      true,
      false,
      string,
      integer,
      { const: 1 },
      { exclusiveMinimum: 0 },
      { $ref: '#/definitions/shared' },
    );
    if (depth === 0) return leaf;
    const part = fc.oneof(leaf, schemaOf(depth - 1, extraKeywords));
    const parts = fc.array(part, { minLength: 1, maxLength: 2 });
    const groups = [
      { items: fc.oneof(part, parts), additionalItems: part, prefixItems: parts },
      { properties: dictionary(part), additionalProperties: part, required: names },
      { if: part, then: part, else: part },
      { allOf: parts, anyOf: parts, not: part },
      { contains: part, minContains: fc.nat(2) },
      ...extraKeywords(part),
    ];
    return fc.oneof(...groups.map((group) => fc.record(group, { requiredKeys: [], noNullPrototype: true })));
  }

  // Ajv departs from the standards on `dependencies` in 2019-09 and on the siblings of `$ref` in draft 7.
  test.each([
    [
      D7,
      Ajv,
      (part) => [{ dependencies: dictionary(fc.oneof(names, part)), dependentRequired: dictionary(names) }],
    ],
    [
      D2019,
      Ajv2019,
      (part) => [
        { dependentRequired: dictionary(names), dependentSchemas: dictionary(part) },
        { $ref: fc.constant('#/definitions/shared'), items: part, maxLength: fc.nat(1) },
        { items: fc.array(part, { minLength: 1, maxLength: 2 }), unevaluatedItems: part },
        { properties: dictionary(part), unevaluatedProperties: part },
      ],
    ],
  ])('on random schemas of %s', (draft, Validator, extraKeywords) => {
    const ajv = new Validator({ strict: false, logger: false, allErrors: true });
    const verdicts = { true: 0, false: 0 };
    const values = fc.array(containerOf(containerOf(scalar)), { minLength: 20 });
    const agree = fc.property(schemaOf(2, extraKeywords), values, (field, list) => {
      const schema = inDraft(draft, field, { definitions: { shared: { type: ['string', 'array'] } } });
      const [fits, rules] = [ajv.compile(schema), rulesOf(schema)];
      expect(rules.broken).toBeUndefined();
      for (const a of list) {
        verdicts[fits({ a })]++;
        expect([a, rules.check({ a }).violations.length === 0]).toEqual([a, fits({ a })]);
      }
    });
    fc.assert(agree, { numRuns: Number(process.env.RUNS ?? 200) });
    expect(Math.min(verdicts.true, verdicts.false)).toBeGreaterThan(200);
  });
});
