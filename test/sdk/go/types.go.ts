import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { RUNTIME_NAMES } from '../../../codegen/go/names.js';
import { snakeCase } from '../../../codegen/identifiers.js';
import { rulesOf } from '../../../codegen/metadata/rules.js';
import { parseLicense } from '../../../codegen/packages/license.js';
import { goModuleOf, roundTrips, runGo } from '../../support/go-types.js';
import { randomSchema, valuesFor } from '../../support/random-schemas.js';

const object = (properties, required = [], more = {}) => ({ type: 'object', properties, required, ...more });
const [string, integer] = [{ type: 'string' }, { type: 'integer' }];
const unchanged = (examples) => examples.map(([, value]) => ({ written: value, read: value }));

test('a program tells unset from zero and from null, and reads unions and open objects', async () => {
  const order = object(
    {
      user_id: string,
      tags: { type: 'array', items: { type: 'array', items: string } },
      counts: { type: 'object', additionalProperties: integer },
      discount: integer,
      gifts: { type: 'array', items: string },
      note: { type: ['string', 'null'] },
      status: { enum: ['paid', 'on-hold'] },
      ref: { type: ['string', 'integer'] },
      payment: {
        oneOf: [
          object({ kind: { const: 'card' }, last4: string }, ['kind', 'last4']),
          object({ kind: { const: 'cash' } }, ['kind']),
        ],
      },
    },
    ['user_id', 'tags', 'counts'],
    { additionalProperties: true },
  );
  const id = '0b8f6c1e-52a7-4d3b-9c40-7e1a2f5d8b36';
  const module = goModuleOf(
    [
      { name: 'coupon-applied', metadataSchema: object({ percent: integer }, ['percent']) },
      { name: 'order', metadataSchema: order },
      { name: 'clicked' },
    ],
    {
      hub: { slug: 'shop', widgets: [{ id, slug: 'cart', name: 'Cart' }] },
      license: parseLicense('UNLICENSED'),
    },
  );
  const lines = await runGo(
    module,
    `package main
    import ("encoding/json"; "errors"; "fmt"; ihf "hub.test/events")

    func show(value any) {
      data, err := json.Marshal(value)
      var failure *ihf.Error
      if errors.As(err, &failure) { data = []byte(failure.Message) }
      fmt.Println(string(data))
    }

    func main() {
      event := ihf.Event{WidgetID: ihf.WidgetIDCart, Metadata: ihf.CouponApplied{Percent: 10}}
      fmt.Println(event.WidgetID, event.Metadata.EventType(), ihf.Clicked{"any": 1}.EventType())
      show(ihf.Order{})
      show(ihf.Order{Tags: [][]string{nil}, Discount: ihf.Ptr[int64](0), Gifts: []string{}, Note: ihf.Null[string]()})
      show(ihf.Order{Ref: &ihf.Order_Ref{}})
      show(ihf.Order{AdditionalProperties: map[string]any{"user_id": 1}})

      order, err := ihf.DecodeMetadata[ihf.Order](&ihf.StoredEvent{EventType: ihf.EventTypeOrder, Metadata: []byte(
        \`{"user_id":"u","USER_ID":"x","tags":[],"counts":{},"status":"on-hold","ref":7,"payment":{"kind":"card","last4":"42"}}\`)})
      fmt.Println(err, order.UserID, *order.Status == ihf.Order_Status_OnHold, *order.Ref.Number, order.Ref.String,
        order.Payment.Kind == ihf.Order_Payment_Kind_Card, *order.Payment.Last4, order.Note.IsSet(), order.AdditionalProperties)
    }`,
  );
  expect(lines).toEqual([
    `${id} coupon-applied clicked`,
    '{"counts":{},"tags":[],"user_id":""}',
    '{"counts":{},"discount":0,"gifts":[],"note":null,"tags":[[]],"user_id":""}',
    'metadata.ref must have exactly one of its fields set',
    'metadata.user_id is set both as a field and as an additional property',
    '<nil> u true 7 <nil> true 42 false map[USER_ID:x]',
  ]);
});

test("a union's case decodes whatever it has in the properties that only other cases declare", async () => {
  const version = { const: 1 };
  const shapeCase = (kind, properties, more) =>
    object({ version, kind: { const: kind }, id: string, ...properties }, ['kind', 'id'], more);
  const cases = [
    shapeCase('circle', {}),
    shapeCase('a&b c', { label: string }, { additionalProperties: integer }),
  ];
  const module = goModuleOf([
    { name: 'shape', metadataSchema: { oneOf: cases } },
    {
      name: 'either',
      metadataSchema: { anyOf: [object({ a: string }, ['a']), object({ b: string }, ['b'])] },
    },
  ]);
  const lines = await runGo(
    module,
    `package main
    import ("encoding/json"; "errors"; "fmt"; ihf "hub.test/events")

    func show[T ihf.Metadata](text string) {
      var zero T
      value, err := ihf.DecodeMetadata[T](&ihf.StoredEvent{EventType: zero.EventType(), Metadata: []byte(text)})
      data, _ := json.Marshal(value)
      var failure *ihf.Error
      if errors.As(err, &failure) { data = []byte(failure.Message) }
      fmt.Println(string(data))
    }

    func main() {
      show[ihf.Shape](\`{"version":1,"kind":"circle","id":"x","label":5,"n":1,"text":"t"}\`)
      show[ihf.Shape](\`{"kind":"newer","label":[]}\`)
      show[ihf.Either](\`{"a":"x","b":5}\`)
      show[ihf.Shape](\`{"kind":"a&b c","id":"x","label":5}\`)
      show[ihf.Shape](\`{"kind":"a&b c","id":"x","text":"t"}\`)
      show[ihf.Shape](\`{"kind":"circle"}\`)
    }`,
  );
  expect(lines).toEqual([
    '{"id":"x","kind":"circle","n":1,"version":1}',
    '{"id":"","kind":"newer"}',
    '{"a":"x"}',
    'metadata.label has a value of the wrong type',
    'metadata.text has a value of the wrong type',
    'metadata.id is missing',
  ]);
});

const AWKWARD = [
  ...'type func 1st - _ + a,b a"b a`b a\\b id ID Id user_id userId userID UserID_ größe 名前 ชื่อ ƛ ǰ ß 😀'.split(
    ' ',
  ),
  ...[
    '',
    ' ',
    'a b',
    'a\nb',
    '\ufeff',
    'eventType',
    'MarshalJSON',
    'additionalProperties',
    '__proto__',
    'X1st',
  ],
  ...['x'.repeat(70), 'x'.repeat(71), 'a,omitempty'],
];
const TEXTS = [
  ...[
    '\n',
    '\r',
    ' ',
    '\t',
    '\0',
    '\ufeff',
    '\u2028',
    '`',
    "'",
    '"',
    '\\',
    '*/',
    '//',
    '# ',
    '- ',
    '1. ',
    'Title',
  ],
  ...[
    '//go:embed x',
    'go:build x',
    '+build x',
    '//line a.go:1',
    '[a]: http://a.test',
    'w'.repeat(95),
    'Deprecated:',
  ],
];

test('awkward names and descriptions stay text, in source that gofmt and go vet accept', async () => {
  const text = fc.array(fc.constantFrom(...TEXTS), { maxLength: 6 }).map((parts) => parts.join(''));
  const descriptions = [...TEXTS, ...fc.sample(text, 100)];
  const each = (make) => Object.fromEntries(AWKWARD.map((name, index) => [name, make(name, index)]));
  const names = [
    ...[...RUNTIME_NAMES].map(snakeCase),
    ...'3d-view x3d-view event-3d-view order order-item event-type-order widget-type code-not-found type'.split(
      ' ',
    ),
  ];
  const eventTypes = [
    ...names.map((name) => ({ name, metadataSchema: object({ item: object({ kind: { enum: ['a'] } }) }) })),
    ...descriptions.map((description, index) => ({
      name: `t${index}`,
      description,
      status: ['active', 'deprecated', 'retired'][index % 3],
      metadataSchema: object({ a: { ...string, description } }, [], { description }),
    })),
    { name: 'fields', metadataSchema: object(each(() => integer)) },
    { name: 'nested', metadataSchema: object(each((name) => object({ [name]: { const: name } }, [name]))) },
    { name: 'values', metadataSchema: object({ all: { type: 'array', items: { enum: AWKWARD } } }) },
  ];
  const examples = [
    ...names.map((name) => [name, { item: { kind: 'a' } }]),
    ['fields', each((_, index) => index)],
    ['nested', each((name) => ({ [name]: name }))],
    ['values', { all: AWKWARD }],
  ];
  const problems = eventTypes.flatMap(({ metadataSchema }) => rulesOf(metadataSchema).broken ?? []);
  expect(problems).toEqual([]);
  expect(await roundTrips(eventTypes, examples)).toEqual(unchanged(examples));
  expect(goModuleOf(eventTypes)['ihf_client.go']).not.toMatch(/^\s*\/\/(\S| (\+build|go:))/m);
});

test('Go writes and reads the valid values of random schemas, and the hub accepts the result', async () => {
  const eventTypes = fc
    .sample(randomSchema, Number(process.env.RUNS ?? 100))
    .map((metadataSchema, index) => ({ name: `t${index}`, metadataSchema }));
  const isValid = (type, value) =>
    rulesOf(eventTypes[type.slice(1)].metadataSchema).check(value).violations.length === 0;
  const examples = eventTypes.flatMap(({ name, metadataSchema }) =>
    fc
      .sample(valuesFor(metadataSchema), 30)
      .filter((value) => isValid(name, value))
      .slice(0, 4)
      .map((value) => [name, value]),
  );
  expect(examples.length).toBeGreaterThan(100);
  const results = await roundTrips(eventTypes, examples);
  // A struct drops the properties that the schema allows but does not mention.
  const wrong = examples.flatMap(([type, value], index) => {
    const { written, read } = results[index];
    const isRight = JSON.stringify(written) === JSON.stringify(read) && read && isValid(type, read);
    return isRight ? [] : JSON.stringify([eventTypes[type.slice(1)], value, results[index]]);
  });
  expect(wrong.slice(0, 3)).toEqual([]);
  for (const [index, [, value]] of examples.entries())
    expect(Object.keys(results[index].read).sort()).toEqual(Object.keys(value).sort());
});
