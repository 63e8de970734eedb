/** Schemas with what real tracking plans contain. Each comes with metadata that the hub accepts. */

const [string, integer] = [{ type: 'string' }, { type: 'integer' }];
const object = (properties, more = {}) => ({ type: 'object', properties, ...more });
const each = (names, value) => Object.fromEntries(names.map((name) => [name, value]));

const SIMILAR_NAMES = [
  'userId',
  'userid',
  'UserId',
  'user_id',
  'user-id',
  'user.id',
  '$schema',
  '名前',
  '値',
  '1',
  '01',
];
const ODD_VALUES = [
  null,
  '',
  ' ',
  'a", "b',
  "it's",
  '\\',
  ']',
  '|',
  '\n',
  '😀',
  'None',
  true,
  1,
  -1,
  1.5,
  1e21,
];

export const EXISTING = {
  'similar-names': [
    object(each(SIMILAR_NAMES, object({ id: integer })), { required: ['$schema', 'undeclared'] }),
    { ...each(SIMILAR_NAMES, { id: 1 }), undeclared: [1] },
  ],
  'odd-enums': [
    object({
      list: { type: 'array', items: { enum: ODD_VALUES } },
      onlyNull: { enum: [null] },
      nullLeftOut: { type: ['string', 'null'], enum: ['a'] },
      nested: { enum: [[1], { a: 1 }] },
      everything: { type: ['string', 'integer', 'number', 'boolean', 'null', 'array', 'object'] },
      several: { type: ['null', 'array', 'object', 'string'], items: { type: ['null', 'integer'] } },
    }),
    {
      list: ODD_VALUES,
      onlyNull: null,
      nullLeftOut: 'a',
      nested: { a: 1 },
      everything: 1,
      several: [null, 1],
    },
  ],
  contradictions: [
    object({
      types: { allOf: [string, integer] },
      values: { type: 'integer', enum: ['1'] },
      items: { type: 'array', items: false },
      nothing: false,
      map: { type: 'object', additionalProperties: { allOf: [string, integer] } },
    }),
    { items: [], map: {} },
  ],
  impossible: [object({ a: false }, { required: ['a'] })],
  'no-branch': [object({}, { anyOf: [{ not: {} }] })],
  'empty-tuple': [object({ a: { type: 'array', items: [], additionalItems: false } }), { a: [] }],
  // In Python, the nested type of the first is named as the second is.
  page: [object({ 'x metadata': object({ a: string }), '': object({ a: integer }) }), { '': { a: 1 } }],
  'page-metadata-x': [object({ a: integer }), { a: 1 }],
  ...each(
    ['metadata', 'event', 'event-type', 'none', 'class', 'object', 'name', 'value', 'mro'],
    [object({}), {}],
  ),
  'inherited-names': [
    object(
      { nested: object({ valueOf: string, length: integer }) },
      { dependentRequired: { nested: ['toString'] } },
    ),
    { nested: {}, toString: 1 },
  ],
  payment: [
    object(
      { method: { enum: ['card', 'bank'] } },
      {
        required: ['method'],
        if: object({ method: { const: 'card' } }),
        then: object({ last4: string }, { required: ['last4'] }),
        else: object({ iban: string }),
        dependentSchemas: { iban: object({ bic: string }) },
        unevaluatedProperties: false,
      },
    ),
    { method: 'card', last4: '4242' },
    { method: 'bank', iban: 'a', bic: 'b' },
  ],
  'open-condition': [
    object({ a: integer }, { if: { required: ['a'] }, then: object({ b: string }) }),
    { a: 1, b: 'b' },
    { b: 2 },
  ],
  'either-or-both': [
    { type: 'object', anyOf: [object({ a: integer }), object({ b: string })], unevaluatedProperties: false },
    { a: 1, b: 'b' },
  ],
  'mixed-list': [
    object({
      a: { type: 'array', prefixItems: [integer], contains: string, unevaluatedItems: { type: 'null' } },
    }),
    { a: [1, 'a', null] },
  ],
};
