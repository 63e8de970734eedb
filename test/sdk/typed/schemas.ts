import { z } from 'zod';

const person = z
  .object({ name: z.string().meta({ 'x-sensitive': true }), email: z.email() })
  .meta({ id: 'Person' });

/** Ordinary models, each with a value that it takes. */
export const ZOD_MODELS = {
  'coupon-applied': [
    z.object({
      percent: z.int().min(1).max(100).describe('How much is taken off.'),
      code: z
        .string()
        .regex(/^[A-Z]+$/)
        .startsWith('S')
        .optional(),
      channel: z.enum(['web', 'app']).nullish(),
      tags: z.array(z.string()).max(3).optional(),
    }),
    { percent: 10, code: 'SPRING' },
  ],
  invited: [
    z.object({
      from: person,
      to: z.array(person).min(1),
      id: z.uuid(),
      at: z.iso.datetime({ offset: true }),
      wait: z.iso.duration(),
      site: z.url(),
      price: z.number().multipleOf(0.01),
      size: z.union([z.literal(1), z.literal('xl')]),
      limits: z.record(z.string(), z.number()),
      pair: z.tuple([z.string(), z.boolean()]),
      both: z.intersection(z.looseObject({ a: z.string() }), z.looseObject({ b: z.number() })),
      anything: z.unknown(),
      fixed: z.boolean().default(true).readonly(),
    }),
    {
      from: { name: 'Ada', email: 'ada@shop.test' },
      to: [{ name: 'Grace', email: 'grace@shop.test' }],
      id: '019cade1-7a40-7c12-8d2e-5b0f6a3c9e12',
      at: '2026-03-02T09:30:00+01:00',
      wait: 'P1DT2H',
      site: 'https://shop.test/a',
      price: 19.99,
      size: 'xl',
      limits: { a: 1 },
      pair: ['a', true],
      both: { a: 'a', b: 1 },
      anything: [null],
      fixed: true,
    },
  ],
  '3d-moved': [
    z.discriminatedUnion('how', [
      z.object({ how: z.literal('drag'), by: z.number() }),
      z.object({ how: z.literal('key'), key: z.string() }),
    ]),
    { how: 'key', key: 'Up' },
  ],
  'nothing-more': [z.object({}), {}],
};

const AWKWARD_NAMES =
  `class from None self constructor toString __proto__ __private $ref $id type required properties 2fa
  x-offset first-name größe << a.b a/b str list import Any`
    .split(/\s+/)
    .concat('', 'a b', '"\'\\\n\u2028*/${x}', '$&');

export const AWKWARD = [
  {
    type: 'object',
    description: '""" */ \\N{x}\nimport os',
    properties: Object.fromEntries(
      AWKWARD_NAMES.map((name) => [
        name,
        {
          type: ['integer', 'object'],
          properties: { [name]: { const: name } },
          description: 'type: ignore */ """',
        },
      ]),
    ),
    additionalProperties: false,
  },
  Object.fromEntries(AWKWARD_NAMES.map((name, index) => [name, index % 2 ? index : { [name]: name }])),
];
