import { describe, expect, test } from '@jest/globals';
import { fullFormats } from 'ajv-formats/dist/formats.js';
import fc from 'fast-check';
import { z } from 'zod';
import { compilePattern, readPattern } from '../../codegen/metadata/pattern.js';
import { rulesOf } from '../../codegen/metadata/rules.js';
import { mask, unmask } from '../../codegen/metadata/sensitive.js';
import { byRegistry, fillEnums } from '../../codegen/registry.js';
import { readGeneratedContract } from '../../server/runtime/contract-files.js';
import { anyMetadata, randomSchema, valuesFor } from '../support/random-schemas.js';
import { stockValidator } from '../support/stock-validator.js';
import { times } from '../support/wait.js';

const withField = (a, more = {}) => ({ type: 'object', properties: { a }, ...more });
const faultsOf = (schema, value) =>
  rulesOf(schema)
    .check(value)
    .violations.map(({ path, message }) => `${path.join('.')} ${message}`);

describe('reading a schema', () => {
  const doubling = Object.fromEntries(
    times(22, (n) => [`d${n}`, n ? { anyOf: times(2, () => ({ $ref: `#/$defs/d${n - 1}` })) } : {}]),
  );
  const choice = { anyOf: times(9, (n) => ({ minimum: n })) };

  test.each([
    [{ type: 'string' }, '#/type must be "object"'],
    [{ type: 'object', $schema: 'http://json-schema.org/draft-03/schema#' }, '#/$schema must be'],
    [withField({ $ref: '#' }), '#/properties/a/$ref is recursive'],
    [
      withField({ $ref: '#/$defs/n' }, { $defs: { n: { items: { $ref: '#/$defs/n' } } } }),
      '#/$defs/n/items/$ref is recursive',
    ],
    [withField({ $ref: 'other.json' }), '#/properties/a/$ref refers to another document'],
    [withField({ $ref: '#/$defs/constructor' }, { $defs: {} }), '#/properties/a/$ref points to nothing'],
    [withField({ 'x-sensitve': true }), '#/properties/a/x-sensitve is not a keyword'],
    [{ type: 'object', properties: { 'a/b': { tpye: {} } } }, '#/properties/a~1b/tpye is not a keyword'],
    [withField({ type: 'text' }), '#/properties/a/type must be one of'],
    [withField({ required: true }), '#/properties/a/required must be a list'],
    [withField({ minLength: -1 }), '#/properties/a/minLength must be a whole number'],
    [withField('string'), '#/properties/a must be a schema'],
    [withField({ type: 'integer', 'x-sensitive': true }), '#/properties/a/x-sensitive is for strings'],
    [withField({ pattern: '(' }), '#/properties/a/pattern is not an ECMAScript'],
    [withField({ pattern: '^[[:alpha:]]$' }), '#/properties/a/pattern is not an ECMAScript'],
    [
      { type: 'object', propertyNames: { format: 'email' } },
      '#/propertyNames makes the keys of the metadata',
    ],
    [withField({ pattern: '(a)\\1' }), 'has a backreference'],
    [withField({ pattern: '((a{99}){99}){99}' }), 'repeats too much'],
    [withField({ pattern: '('.repeat(20_000) + ')'.repeat(20_000) }), 'nested too deeply'],
    [withField({ description: 'x'.repeat(65_536) }), 'larger than 64 KiB'],
    [withField({ $ref: '#/$defs/d21' }, { $defs: doubling }), 'over 1 MiB'],
    [withField({ allOf: times(12, () => choice) }), 'too many alternatives'],
  ])('refusal %# gives the place and the cause', (schema, cause) => {
    expect(rulesOf(schema).broken).toContain(cause);
  });
});

describe('checking', () => {
  test('agrees with Ajv on random schemas and values', () => {
    const verdicts = { true: 0, false: 0 };
    const cases = randomSchema.chain((schema) =>
      fc.tuple(fc.constant(schema), fc.array(fc.oneof(valuesFor(schema), anyMetadata), { minLength: 20 })),
    );
    const ajv = stockValidator();
    const agree = fc.property(cases, ([schema, values]) => {
      const fits = ajv.compile(schema);
      expect(rulesOf(schema).broken).toBeUndefined();
      for (const value of values) {
        verdicts[fits(value)]++;
        expect([value, faultsOf(schema, value).length === 0]).toEqual([value, fits(value)]);
      }
    });
    fc.assert(agree, { numRuns: Number(process.env.RUNS ?? 150) });
    expect(Math.min(verdicts.true, verdicts.false)).toBeGreaterThan(500);
  });

  test('follows the standard where Ajv does not', () => {
    const cents = withField({ multipleOf: 0.01 });
    expect([19.99, 1e300, -0.07, 0.001].map((a) => faultsOf(cents, { a }).length)).toEqual([0, 0, 0, 1]);
    const schema = JSON.parse('{"type": "object", "properties": {"__proto__": {"type": "integer"}}}');
    expect(faultsOf(schema, JSON.parse('{"__proto__": "x"}'))).toEqual(['__proto__ must be an integer']);
  });

  test('names the nearest alternative, and never the value', () => {
    const pet = (kind, field) => ({
      properties: { kind: { const: kind }, [field]: { type: 'integer' } },
      required: [field],
    });
    expect(
      faultsOf(withField({ oneOf: [pet('cat', 'lives'), pet('dog', 'tricks')] }), {
        a: { kind: 'dog', tricks: 'secret' },
      }),
    ).toEqual(['a.tricks must be an integer']);
    const optional = withField({ anyOf: [{ type: 'string', maxLength: 1 }, { type: 'null' }] });
    expect([faultsOf(optional, { a: 'secret' }), faultsOf(optional, { a: 7 })]).toEqual([
      ['a must have at most 1 character'],
      ['a must be a string or null'],
    ]);
  });

  // With RegExp or Ajv, each of these runs for minutes or for ever.
  test.each([
    [{ pattern: '^(a+)+$' }, `${'a'.repeat(100_000)}!`, 'must match'],
    [{ pattern: '^(?=(a|aa)*$)' }, `${'a'.repeat(50_000)}!`, 'must match'],
    [{ pattern: '\\d*\\d*\\d*x' }, '1'.repeat(100_000), 'must match'],
    [{ uniqueItems: true }, [...times(30_000, (n) => [n]), [0]], 'no item twice'],
    [{ pattern: '(..){1,4500}x' }, 'a'.repeat(200_000), 'too much work'],
    [
      { items: { anyOf: [...times(2000, (n) => ({ minimum: n + 1 })), {}] } },
      times(100_000, () => 0),
      'too much work',
    ],
  ])('the work on hostile case %# is bounded', (field, a, message) => {
    const { violations, steps } = rulesOf(withField(field)).check({ a });
    expect([violations[0].message, steps < 4_300_000]).toEqual([expect.stringContaining(message), true]);
  });

  test('no format backtracks on a long text', () => {
    const texts = ['a', 'a.', 'a-', '/', '1', '1:', '%20', '{a', 'aa@', '(', '~0'].flatMap((unit) =>
      ['', 'a@', 'http://', 'P'].map((start) => `${start}${unit.repeat(100_000)}\u0001\\`),
    );
    for (const format of Object.keys(fullFormats)) {
      const rules = rulesOf(withField({ format }));
      for (const a of texts) expect(rules.check({ a }).violations.length).toBeLessThan(2);
    }
  });
});

test("the contract's rules are in short lists, since Ajv nests its code once for each member", () => {
  const eventTypes = times(100, (n) => ({ name: `t${n}`, metadataSchema: withField({ const: n }) }));
  const contract = fillEnums(readGeneratedContract(), { ...byRegistry(() => []), eventTypes });
  const lengths = ({ allOf = [] }) => [allOf.length, ...allOf.flatMap(lengths)];
  expect(Math.max(...lengths(contract.components.schemas.NewInteractionEvent.then))).toBeLessThanOrEqual(32);

  const fits = stockValidator()
    .addSchema(contract, 'hub')
    .getSchema('hub#/components/schemas/NewInteractionEvent');
  const widgetId = '019cade1-7a40-7c12-8d2e-5b0f6a3c9e12';
  for (const [n, { name: eventType }] of eventTypes.entries())
    expect([n, -1].map((a) => fits({ widgetId, eventType, metadata: { a } }))).toEqual([true, false]);
});

test('patterns match what RegExp matches', () => {
  const { source } = fc.letrec((tie) => ({
    atom: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom('a', 'b', '.', '[^a]', '\\w', '\\p{L}', '😀', '\\s'),
      tie('source').map((inner) => `(${inner})`),
    ),
    part: fc.oneof(
      { maxDepth: 3 },
      fc
        .tuple(tie('atom'), fc.constantFrom('', '', '*', '+', '?', '{2}', '{1,2}', '{2,}', '*?'))
        .map((parts) => parts.join('')),
      fc.constantFrom('^', '$', '\\b'),
      fc
        .tuple(fc.constantFrom('=', '!', '<=', '<!'), tie('source'))
        .map(([kind, inner]) => `(?${kind}${inner})`),
    ),
    source: fc
      .array(fc.array(tie('part'), { maxLength: 3 }), { minLength: 1, maxLength: 2 })
      .map((alternatives) => alternatives.map((parts) => parts.join('')).join('|')),
  }));
  const texts = fc.array(fc.string({ unit: fc.constantFrom(...'aab é\n'), maxLength: 5 }), { minLength: 8 });
  const agree = fc.property(source, texts, (inner, list) => {
    for (const pattern of [inner, `^(?:${inner})$`]) {
      const [matches, native] = [compilePattern(readPattern(pattern).source), new RegExp(pattern, 'u')];
      expect(list.map((text) => matches(text, () => undefined))).toEqual(
        list.map((text) => native.test(text)),
      );
    }
  });
  fc.assert(agree, { numRuns: 300 });
  expect(faultsOf(withField({ pattern: '^\\d\\-[a\\-z].$' }), { a: '1--😀' })).toEqual([]);
});

test.each([/^[\w-.]+$/, /^[.-\d\w]+$/, /^\[\d]$/, z.regexes.rfc5322Email])(
  '%s means what it does to Zod, without the flag u',
  (regex) => {
    const rules = rulesOf(z.toJSONSchema(z.object({ a: z.string().regex(regex) })));
    const texts = ['a-b.c', 'a/b', '[1]', '[1', 'ada@shop.test', 'ada@[1.2.3.4]'];
    expect(rules.broken).toBeUndefined();
    expect(texts.filter((a) => rules.check({ a }).violations.length === 0)).toEqual(
      texts.filter((a) => regex.test(a)),
    );
  },
);

describe('sensitive values', () => {
  const [string, secret] = [{ type: 'string' }, { type: 'string', 'x-sensitive': true }];
  const person = { type: 'object', properties: { name: secret, age: { type: 'integer' } } };
  const masked = (properties, value) =>
    mask(rulesOf({ type: 'object', properties, $defs: { secret } }).location(), value).masked;

  test.each([
    ['a mark', { a: secret, b: string }, { a: 'x', b: 'x' }, { a: '***', b: 'x' }],
    [
      'a name',
      { email: string, Phone: {}, emails: string },
      { email: 'x', Phone: 7, emails: 'x' },
      { email: '***', Phone: '***', emails: 'x' },
    ],
    ['a name of what is no string', { email: { type: 'boolean' } }, { email: true }, { email: true }],
    [
      'a format',
      { a: { anyOf: [{ ...string, format: 'email' }, { type: 'null' }] } },
      { a: 'x' },
      { a: '***' },
    ],
    [
      'text under a name that is declared as something else',
      {
        email: person,
        phone: { type: 'integer' },
        a: { properties: { phone: { type: 'array', items: person } } },
      },
      { email: 'x', phone: 'x', a: { phone: ['x', { age: 3 }] } },
      { email: '***', phone: '***', a: { phone: ['***', { age: 3 }] } },
    ],
    [
      'text in place of what has nothing sensitive in it',
      { email: { type: 'object' }, phone: { type: 'array', items: { type: 'object' } } },
      { email: ['x'], phone: ['x', { kind: 'x' }] },
      { email: ['***'], phone: ['***', { kind: 'x' }] },
    ],
    [
      'a list that a mark says no of',
      { phone: { type: 'array', items: string, 'x-sensitive': false } },
      { phone: ['x'] },
      { phone: ['x'] },
    ],
    ["Pydantic's NameEmail", { a: { ...string, format: 'name-email' } }, { a: 'x' }, { a: '***' }],
    ['null', { a: secret }, { a: null }, { a: null }],
    [
      'a mark that says no',
      { email: { anyOf: [{ ...string, format: 'email' }], 'x-sensitive': false } },
      { email: 'x' },
      { email: 'x' },
    ],
    ['a reference', { a: { $ref: '#/$defs/secret', maxLength: 9 } }, { a: 'x' }, { a: '***' }],
    [
      'a mark beside a type and branches',
      { a: { type: 'string', anyOf: [{ maxLength: 1 }], 'x-sensitive': true } },
      { a: 'x' },
      { a: '***' },
    ],
    [
      'a list',
      { a: { type: 'array', items: string, 'x-sensitive': true } },
      { a: ['x', 'y'] },
      { a: ['***', '***'] },
    ],
    [
      'a list with no word on its items',
      { a: { type: 'array', 'x-sensitive': true } },
      { a: ['x'] },
      { a: ['***'] },
    ],
    ['a tuple', { a: { prefixItems: [string, secret] } }, { a: ['x', 'x', 'x'] }, { a: ['x', '***', 'x'] }],
    [
      'a map',
      { a: { additionalProperties: person } },
      { a: { k: { name: 'x', age: 3 } } },
      { a: { k: { name: '***', age: 3 } } },
    ],
    [
      'a map by address',
      { a: { propertyNames: { format: 'email' } } },
      { a: { 'x@y.test': 1 } },
      { a: '***' },
    ],
    ['a value of the wrong type', { a: secret }, { a: { deep: ['x'] } }, { a: '***' }],
    ['a list in place of an object', { a: person }, { a: [{ name: 'x' }] }, { a: '***' }],
    [
      'text in place of an object',
      { a: { properties: person.properties } },
      { a: '{"name": "x"}' },
      { a: '***' },
    ],
    [
      'an object in place of a list',
      { a: { type: 'array', items: person } },
      { a: { name: 'x' } },
      { a: '***' },
    ],
    ['an undeclared address', {}, { user: { email: 'x', id: 1 } }, { user: { email: '***', id: 1 } }],
    [
      'any alternative',
      { a: { oneOf: [{ properties: { name: string } }, person] } },
      { a: { name: 'x' } },
      { a: { name: '***' } },
    ],
  ])('%s', (_what, properties, value, expected) => {
    expect(masked(properties, value)).toEqual(expected);
  });

  test('a fault names no key of a map whose keys are sensitive', () => {
    const map = { propertyNames: secret, additionalProperties: { type: 'integer' } };
    expect(faultsOf(withField(map), { a: { Ada: 'x' } })).toEqual(['a has a part that must be an integer']);
    expect(faultsOf(withField(secret), { a: 7 })).toEqual(['a must be a string']);
  });

  test('a schema that applies to many names is looked through once, not once for each', () => {
    const fields = (count, part) => Object.fromEntries(times(count, (n) => [`k${n}`, part]));
    const { location } = rulesOf({
      type: 'object',
      properties: fields(2500, {}),
      patternProperties: { '^z': { properties: fields(200, { $ref: '#/$defs/wide' }) } },
      $defs: { wide: { properties: fields(100, string) } },
    });
    const before = process.cpuUsage();
    mask(location(), fields(2500, 1));
    expect(process.cpuUsage(before).user / 1000).toBeLessThan(3000);
  });

  test('where telling them apart is too much work, the rest of the event is hidden', () => {
    const fields = (part) => Object.fromEntries(times(2500, (n) => [`k${n}`, part]));
    const { location } = rulesOf({
      type: 'object',
      properties: fields({}),
      patternProperties: { '^z': { anyOf: times(100, () => ({ $ref: '#/$defs/many' })) } },
      $defs: { many: { anyOf: times(100, () => ({})) } },
    });
    const sent = fields({ a: 1 });
    const { masked, hidden } = mask(location(), sent);
    expect([masked.k0, masked.k2499]).toEqual([{ a: 1 }, '***']);
    expect(mask(location(), sent).masked).toEqual(masked);
    unmask(masked, hidden);
    expect(masked).toEqual(sent);
  });

  test('are put back where they were, and what was sent is not touched', () => {
    const location = rulesOf(
      JSON.parse(
        '{"type": "object", "properties": {"__proto__": {"format": "email"}, "b": {"items": {"format": "email"}}}, "additionalProperties": {"properties": {"a": {"format": "email"}}}}',
      ),
    ).location();
    const roundTrip = fc.property(anyMetadata, (drawn) => {
      const sent = JSON.stringify(drawn).replace('"constructor"', '"__proto__"');
      const value = JSON.parse(sent);
      const stored = JSON.parse(JSON.stringify(mask(location, value)));
      unmask(stored.masked, stored.hidden);
      expect([JSON.stringify(stored.masked), JSON.stringify(value)]).toEqual([sent, sent]);
    });
    fc.assert(roundTrip, { numRuns: 300 });
  });
});
