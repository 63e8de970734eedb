import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { exampleFinder } from '../../codegen/examples/metadata.js';
import { fitsShape } from '../../codegen/examples/fits-shape.js';
import { rulesOf } from '../../codegen/metadata/rules.js';
import { randomSchema, valuesFor } from '../support/random-schemas.js';
import { stockValidator } from '../support/stock-validator.js';
import { DEMANDING, IMPOSSIBLE, withField } from '../support/demanding-schemas.js';

function exampleOf(input, findExample = exampleFinder()) {
  const { schema, shape, broken } = rulesOf(input);
  expect(broken).toBeUndefined();
  return findExample(schema, shape);
}

test.each([
  [{ type: 'integer', examples: [500, 7], default: 3, maximum: 100 }, 7],
  [{ type: 'integer', examples: ['7'], default: 3 }, 3],
  [{ type: ['string', 'null'], default: null }, 'example'],
  [{ anyOf: [{ type: 'null' }, { type: 'boolean' }] }, true],
  [{ type: 'string', examples: ['a\0', '\ud800', 'b'] }, 'b'],
  [{ type: 'integer', examples: [1e21] }, 1],
  [{ type: 'object', properties: { b: { const: 1 } }, examples: [{ misspelt: 1 }] }, { b: 1 }],
  [{ type: 'number', minimum: 0.25, multipleOf: 0.1 }, 1],
  [{ type: 'number', minimum: 0.25, maximum: 0.35, multipleOf: 0.1 }, 0.3],
  [{ type: 'string', format: 'uri' }, 'https://example.com/'],
  [{ type: 'string', pattern: '^https?://' }, 'https://example.com/'],
  [{ type: 'string', pattern: '^\\S+@\\S+$' }, 'user@example.com'],
  [{ type: 'string', format: 'email', minLength: 18 }, 'xxuser@example.com'],
  [{ type: 'string', pattern: '^https://www\\.[a-z]+\\.com/$' }, 'https://www.example.com/'],
  [{ type: 'string', format: 'ipv4' }, '192.0.2.1'],
  [{ type: 'string', pattern: '^[A-Z]{2}-\\d+$', minLength: 6 }, 'AA-111'],
])('the example for %j is %j', (schema, value) => {
  expect(exampleOf(withField(schema))).toEqual({ a: value });
});

test('an example has every required field, and a few optional ones that are not deprecated', () => {
  const properties = Object.fromEntries(
    Array.from('abcdefgh', (name) => [name, { deprecated: name === 'a' }]),
  );
  expect(Object.keys(exampleOf({ properties, required: ['h'] }))).toEqual(['h', 'b', 'c', 'd', 'e']);
});

test.each(Object.entries(DEMANDING))('Ajv accepts the example for %s', (_name, schema) => {
  const example = exampleOf(schema);
  expect(example).toBeDefined();
  expect(stockValidator().validate(schema, example)).toBe(true);
});

test.each(Object.entries(IMPOSSIBLE))('there is no example for %s', (_name, schema) => {
  expect(exampleOf(schema)).toBeUndefined();
});

test('hard schemas share one limit, and a usual schema still gets its example after them', () => {
  const findExample = exampleFinder();
  const hard = withField({ type: 'array', minItems: 500, items: { const: 1 } });
  expect(exampleOf(hard, findExample)).toBeDefined();
  for (let count = 0; count < 20; count++) exampleOf(IMPOSSIBLE['too-long'], findExample);
  expect(exampleOf(hard, findExample)).toBeUndefined();
  expect(exampleOf(DEMANDING.conditions, findExample)).toBeDefined();
});

test('a random schema that some random value fits nearly always gets an example', () => {
  const cases = randomSchema.chain((schema) =>
    fc.tuple(fc.constant(schema), fc.array(valuesFor(schema), { minLength: 20 })),
  );
  const solvable = fc.sample(cases, { numRuns: 200, seed: 1 }).filter(([schema, values]) => {
    const rules = rulesOf(schema);
    return values.some(
      (value) => rules.check(value).violations.length === 0 && fitsShape(value, rules.shape),
    );
  });
  const missed = solvable.map(([schema]) => schema).filter((schema) => !exampleOf(schema));
  expect(solvable.length).toBeGreaterThan(100);
  expect(missed.length / solvable.length).toBeLessThan(0.01);
});
