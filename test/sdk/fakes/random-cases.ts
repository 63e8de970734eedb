/** Schemas with values to try on them, and requests, where two implementations are likely to differ. */
import { fullFormats } from 'ajv-formats/dist/formats.js';
import fc from 'fast-check';
import { conditionalCase } from '../../support/random-conditions.js';
import { anyMetadata, randomSchema, valuesFor } from '../../support/random-schemas.js';

const listOf = (arbitrary, length) => fc.array(arbitrary, { minLength: length, maxLength: length });
const joined = (arbitrary, minLength, maxLength) =>
  fc.array(arbitrary, { minLength, maxLength }).map((parts) => parts.join(''));
const words = (text) => fc.constantFrom(...text.split(' '));
const inField = ([schema, values]) => [
  { type: 'object', properties: { a: schema } },
  values.map((a) => ({ a })),
];

export const structureCase = fc.oneof(
  randomSchema.chain((schema) =>
    fc.tuple(fc.constant(schema), listOf(fc.oneof(valuesFor(schema), valuesFor(schema), anyMetadata), 20)),
  ),
  conditionalCase,
);

/** Marks about half of the strings as sensitive, and renames one field to `email`. */
export const sensitiveCase = structureCase.map((example) => {
  let count = 0;
  const text = JSON.stringify(example)
    .replace(/"type":"string"/g, (found) => (count++ % 2 ? found : `${found},"x-sensitive":true`))
    .replaceAll('"b"', '"email"');
  return JSON.parse(text);
});

const atom = words(String.raw`a b . \d \D \w \W \s \S \p{L} \P{Lu} \p{Script=Greek} [^\d\s] [a-é] [^] 😀 \n`);
const { pattern } = fc.letrec((tie) => ({
  pattern: joined(tie('part'), 1, 3),
  part: fc.oneof(
    { maxDepth: 2 },
    fc.tuple(atom, words('  * + ? {2} {1,2}?')).map((parts) => parts.join('')),
    words(String.raw`^ $ \b \B`),
    fc.tuple(words('= ! <= <!'), tie('pattern')).map(([kind, inner]) => `(?${kind}${inner})`),
    fc.tuple(tie('pattern'), tie('pattern'), words(' * + {2}')).map(([a, b, times]) => `(${a}|${b})${times}`),
  ),
}));
const character = fc.constantFrom(...'aab1٣_éÉλ😀 \n\r\u001c\u0085\u00a0\u2028\ufeff');

export const patternCase = fc
  .tuple(
    fc
      .oneof(
        pattern,
        pattern.map((inner) => `^${inner}$`),
      )
      .map((source) => ({ pattern: source })),
    listOf(joined(character, 0, 3), 30),
  )
  .map(inField);

const number = fc.oneof(
  fc.constantFrom(
    0,
    1,
    true,
    false,
    0.1,
    0.3,
    19.99,
    1e-7,
    1e-6,
    1e16,
    1e21,
    1e308,
    2 ** 31,
    2 ** 53,
    -(2 ** 31),
  ),
  fc.integer({ min: -500, max: 500 }).map((cents) => cents / 100),
);
const bound = number.filter((value) => typeof value === 'number');
const numberValue = fc.oneof(
  number,
  fc.array(number, { maxLength: 3 }),
  fc.record({ 2: number, b: number, 10: number }),
);

export const numberCase = fc
  .tuple(
    fc.oneof(
      fc.record({ multipleOf: fc.constantFrom(0.01, 0.1, 1e-7, 3, 1e21) }),
      fc.record({ minimum: bound, exclusiveMaximum: bound }),
      fc.record({ enum: fc.array(numberValue, { minLength: 1, maxLength: 5 }) }),
      fc.constantFrom(
        { type: 'integer' },
        { uniqueItems: true },
        { const: 1 },
        { format: 'int32' },
        { format: 'int64' },
      ),
    ),
    listOf(numberValue, 30),
  )
  .map(inField);

const FORMAT_EXAMPLES = {
  date: '2024-02-29 2026-02-28 0000-02-29 1900-02-28',
  time: '23:59:60Z 09:30:00.5+01:00 00:59:60+0100 10:00:00-08',
  'date-time': '2026-03-02T09:30:00Z 2026-12-31t23:59:60.1-00:00',
  'iso-time': '09:30:00 23:59:60z',
  'iso-date-time': '2026-03-02T09:30:00 2026-03-02T09:30:00+02',
  duration: 'P1Y2M3DT4H5M6S P2W PT1S',
  uri: 'https://a.test:80/b?c=%20#d urn:a:b a:/ HTTP://[::1]/ a:b',
  'uri-reference': '//a.test/b ../a?b#c',
  'uri-template': '/a/{b}{?c,d:3}',
  url: 'https://shop.test/a ftp://u:p@é.test:21',
  email: 'Ada.L+a@shop.test',
  hostname: 'A-b.shop.test.',
  ipv4: '192.0.2.255',
  ipv6: '2001:DB8::1 ::ffff:192.0.2.1',
  regex: String.raw`^(?<a>[a-z\d-]+)\k<a>{1,2}?$ (?<=a)(?!b)*|[\x20-\u0030\cA-\7]`,
  uuid: 'urn:uuid:0192B3c4-0000-7000-8000-000000000001',
  'json-pointer': '/a~0/b~1',
  'json-pointer-uri-fragment': '#/a%20/~1',
  'relative-json-pointer': '10/a 0#',
  byte: 'YWJj YQ== YWI=',
};

/** For each format, its valid examples with up to two characters inserted, replaced or removed. */
export const formatCases = Object.keys(fullFormats).map((format) => {
  const edit = fc.tuple(fc.nat(), fc.nat(1), fc.constantFrom('', ...'0369aZT:/.-+%"#?@=*()[]{}\\ \né٣😀'));
  const edited = fc
    .tuple(words(FORMAT_EXAMPLES[format] ?? 'a'), fc.array(edit, { maxLength: 2 }))
    .map(([text, edits]) => {
      const characters = [...text];
      for (const [at, removed, added] of edits)
        characters.splice(at % (characters.length + 1), removed, added);
      return characters.join('');
    });
  return fc.tuple(fc.constant({ format }), listOf(edited, format === 'regex' ? 600 : 100)).map(inField);
});

const nested = (depth) => (depth === 0 ? 1 : { a: nested(depth - 1) });
const rarely = (usual, ...unusual) =>
  fc.oneof({ arbitrary: fc.constant(usual), weight: 4 }, fc.constantFrom(...unusual));

/** Calls in which any field may be malformed. The hub must have the types that they name. */
export function requestCase(widgetId) {
  const common = {
    widgetId: rarely(
      widgetId,
      widgetId.toUpperCase(),
      `${widgetId}\n`,
      `urn:uuid:${widgetId}`,
      '',
      7,
      undefined,
    ),
    viewContext: rarely('/cart', null, '😀'.repeat(2048), 'a'.repeat(2049), 'a\0', '\ud800', 1, undefined),
    visitorId: rarely(undefined, 'ada', null, '', 'a'.repeat(201), true),
    context: rarely(
      { plan: 'pro', seats: 1.5, trial: false, Email: 'ada@shop.test', phone: 5 },
      ...[undefined, null, [], { a: null, 'b/c': [], 7: {} }, { '': 1, ['k'.repeat(65)]: 'v'.repeat(257) }],
      ...[{ ['😀'.repeat(64)]: '😀'.repeat(256) }, { ...Array(20).fill(1) }, { ...Array(21).fill(1) }],
      ...[{ metadata: '\0' }, { PHONE: { 'a\0': 1 } }, JSON.parse('{"__proto__": "a", "email": true}')],
    ),
    metadata: rarely(
      { percent: 10, email: 'ada@shop.test' },
      ...[undefined, [], 'a', nested(32), nested(33), { percent: 500 }, { 'a\0': 1 }, { email: { '\0': 1 } }],
      ...[{ a: 1, b: 1, c: 1, 7: 1, d: 1, e: 1 }, JSON.parse('{"__proto__": 1}'), { a: 'é'.repeat(140_000) }],
    ),
  };
  const event = {
    ...common,
    eventType: fc.oneof(
      words('clicked coupon coupon reported'),
      rarely('coupon', 'retired', 'broken', 'Clickd', 'annotation.created', 'constructor', '', 1),
    ),
    occurredAt: rarely(
      '2026-03-02T09:30:00Z',
      ...[
        '2026-03-02 09:30:00.1234567+0530',
        '2026-03-02t09:30:00.5-08',
        '2026-02-30T09:30:00Z',
        '2026-03-02',
      ],
      ...[
        '2026-12-31T23:59:60Z',
        '2026-03-02T24:00:00Z',
        '0001-01-01T00:00:00+01:00',
        '2026-03-02T09:30:00',
        5,
      ],
    ),
  };
  const annotation = {
    ...common,
    category: rarely('praise', 'retired', 'prais', null),
    body: rarely('Good', '', ' ', 'a'.repeat(10_001), ['a']),
  };
  const item = fc.record({
    ...event,
    widget_id: rarely(undefined, undefined, 'a'),
    zzz: rarely(undefined, undefined, 1),
  });
  const events = fc.oneof(
    {
      arbitrary: fc.array(fc.oneof({ arbitrary: item, weight: 9 }, fc.constant(null)), { maxLength: 3 }),
      weight: 20,
    },
    fc.constantFrom(Array(1001).fill({}), Array(25).fill({ widgetId, eventType: 'clickd' }), 'a'),
  );
  const call = (method, args) =>
    fc.record({
      method: fc.constant(method),
      args: fc.record(args),
      key: rarely(undefined, 'a', 'b', 'k'.repeat(256)),
    });
  return fc.oneof(
    call('submitInteractionEvent', event),
    call('submitAnnotation', annotation),
    call('submitInteractionEventBatch', { events }),
  );
}
