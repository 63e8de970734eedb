/** Schemas for which an example value is hard to find, to write as code or to describe in Markdown. */

export const withField = (a) => ({ type: 'object', properties: { a }, required: ['a'] });

const [string, integer] = [{ type: 'string' }, { type: 'integer' }];
const allRequired = (properties) => ({ type: 'object', properties, required: Object.keys(properties) });
const each = (keyword, values) =>
  allRequired(
    Object.fromEntries(values.map((value, index) => [`f${index}`, { ...string, [keyword]: value }])),
  );
const list = (more) => ({ type: 'array', ...more });
const pet = (kind) => allRequired({ kind: { const: kind }, [kind]: integer });

export const MARKUP =
  '```\n# Title\n<script>alert(1)</script> [a](https://example.com) *b* | ~~~ "c" \\ ${d}';

export const DEMANDING = {
  formats: each(
    'format',
    `date time date-time duration uri uri-reference uri-template email hostname ipv4 ipv6 uuid regex json-pointer
     relative-json-pointer byte`.split(/\s+/),
  ),
  patterns: each('pattern', [
    '^[0-9a-f]{32}$',
    '^(GB|US)-\\d{3,5}$',
    '^(?=.*[A-Z])(?=.*\\d)(?=.*[^\\w]).{8,}$',
    '^(?!a)[a-z]$',
    '^\\p{Script=Cyrillic}+$',
    '^[\\u0e01-\\u0e2e]$',
    '^\\+[1-9]\\d{7,14}$',
    '^\\d+\\.\\d+\\.\\d+$',
  ]),
  bounds: allRequired({
    negative: { ...integer, exclusiveMaximum: -5, multipleOf: 5 },
    narrow: { type: 'number', exclusiveMinimum: 0, exclusiveMaximum: 0.001 },
    both: { allOf: [{ multipleOf: 4 }, { multipleOf: 6 }], ...integer, minimum: 1 },
    huge: { type: 'number', minimum: 1e30 },
    long: { ...string, minLength: 300, pattern: '^x' },
    empty: { ...string, maxLength: 0 },
  }),
  lists: allRequired({
    unique: list({ items: { ...string, format: 'uuid' }, minItems: 3, uniqueItems: true }),
    objects: list({ items: withField(integer), minItems: 2, uniqueItems: true }),
    tuple: list({ prefixItems: [string, { type: 'null' }], items: false, minItems: 2 }),
    containing: list({
      items: integer,
      contains: { minimum: 10 },
      minContains: 2,
      maxContains: 2,
      minItems: 3,
    }),
    none: list({ maxItems: 0 }),
  }),
  maps: allRequired({
    keyed: {
      type: 'object',
      propertyNames: { pattern: '^[A-Z]{3}$' },
      additionalProperties: integer,
      minProperties: 2,
    },
    patterned: {
      type: 'object',
      patternProperties: { '^x-': { type: 'boolean' } },
      additionalProperties: false,
    },
  }),
  'open-map': {
    type: 'object',
    minProperties: 1,
    patternProperties: { '^id:': list({ items: withField(string) }) },
  },
  cases: { type: 'object', oneOf: [pet('cat'), pet('dog')] },
  'either-field': {
    type: 'object',
    properties: { a: string, b: string },
    oneOf: [{ required: ['a'] }, { required: ['b'] }],
  },
  conditions: {
    ...allRequired({ method: { enum: ['card'] }, amount: { ...integer, not: { const: 1 } } }),
    if: { properties: { method: { const: 'card' } } },
    then: allRequired({ last4: { ...string, pattern: '^\\d{4}$' } }),
    dependentSchemas: { amount: allRequired({ currency: { enum: ['EUR'] } }) },
    unevaluatedProperties: false,
  },
  'impossible-option': {
    type: 'object',
    properties: { a: { ...integer, minimum: 2, maximum: 1 }, b: string },
  },
  '3d.markup': {
    ...allRequired({
      [MARKUP]: { const: MARKUP, description: MARKUP, format: MARKUP },
      class: { const: '\u2028\u202e😀', pattern: '`<b>|😀' },
    }),
    description: MARKUP,
  },
};

const nested = (depth) => (depth === 0 ? string : withField(nested(depth - 1)));

export const IMPOSSIBLE = {
  contradiction: withField({ ...integer, minimum: 2, maximum: 1 }),
  'too-long': withField({ ...string, minLength: 1e9 }),
  'too-many': withField(list({ items: list({ minItems: 1e9 }), minItems: 1e9 })),
  'long-pattern': withField({ ...string, pattern: '^a{2000000}$' }),
  'many-keys': withField({ type: 'object', minProperties: 1e9 }),
  'refused-at-the-end': { ...nested(10), not: { required: ['a'] } },
};
