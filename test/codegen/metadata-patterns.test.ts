import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { compilePattern, readPattern } from '../../codegen/metadata/pattern.js';
import { rulesOf } from '../../codegen/metadata/rules.js';

const matcherOf = (pattern) => {
  const matches = compilePattern(readPattern(pattern).source);
  return (text) => matches(text, () => undefined);
};
const joined = (arbitrary, maxLength) =>
  fc.array(arbitrary, { minLength: 1, maxLength }).map((parts) => parts.join(''));

test('long repetitions of one character match what RegExp matches', () => {
  const repeated = fc
    .tuple(
      fc.constantFrom('a', '[ab]', '[^b]', '.'),
      fc.constantFrom('{129}', '{0,129}', '{2,130}', '{129,131}', '{129,}', ''),
    )
    .map((parts) => parts.join(''));
  const part = fc.oneof(
    repeated,
    // In a loop, a repetition that can also read the `b` would make RegExp itself backtrack for minutes.
    fc.constantFrom('b', '^', '$', '(?:a{0,129}b)*', '(?:a{129,130})+'),
    fc.tuple(fc.constantFrom('=', '!', '<=', '<!'), repeated).map(([kind, inner]) => `(?${kind}${inner})`),
    fc.tuple(repeated, fc.constantFrom('?', '{2}')).map(([inner, times]) => `(?:${inner}b)${times}`),
  );
  const run = fc.tuple(
    fc.constantFrom('a', 'a', 'b', 'c'),
    fc.constantFrom(0, 1, 2, 128, 129, 130, 131, 132),
  );
  const text = joined(
    run.map(([letter, count]) => letter.repeat(count)),
    3,
  );
  const agree = fc.property(joined(part, 2), fc.array(text, { minLength: 10 }), (inner, texts) => {
    for (const pattern of [inner, `^${inner}$`])
      expect(texts.filter(matcherOf(pattern))).toEqual(texts.filter((one) => RegExp(pattern, 'u').test(one)));
  });
  fc.assert(agree, { numRuns: Number(process.env.RUNS ?? 300) });
});

test('a bound of any size is accepted, and costs no more than a small one', () => {
  const rules = rulesOf({ type: 'object', properties: { a: { pattern: '[a-z]{65535,4000000000}!' } } });
  const messagesFor = (length) =>
    rules.check({ a: `${'a'.repeat(length)}!` }).violations.map(({ message }) => message);
  expect([messagesFor(65_534), messagesFor(65_535)]).toEqual([[expect.stringContaining('must match')], []]);
});

test('a pattern that is valid only without the flag u means what it does there', () => {
  const character = fc.constantFrom(
    ...'a z 0 - _ é { } \\- \\_ \\é \\: \\. \\] \\w \\d \\x2e \\u005f'.split(' '),
    '\\ ',
    '\\\n',
  );
  const part = fc.oneof(
    character,
    joined(character, 4).map((members) => `[${members}]`),
    fc.constantFrom(']', 'a{2}'),
  );
  const texts = fc.array(fc.string({ unit: fc.constantFrom(...'amz0-_é{}:.] \n'), maxLength: 2 }), {
    minLength: 30,
  });
  const agree = fc.property(joined(part, 2), texts, (pattern, list) => {
    let native;
    try {
      native = RegExp(pattern);
    } catch {
      return expect(() => readPattern(pattern)).toThrow('is not an ECMAScript regular expression');
    }
    expect(list.filter(matcherOf(pattern))).toEqual(list.filter((text) => native.test(text)));
  });
  fc.assert(agree, { numRuns: Number(process.env.RUNS ?? 500) });
});

test.each([
  ['^[\\p{L}-_]+\\:$', 'é-_:', 'é1:'],
  ['^\\\ud83d\\\ude00\\€$', '😀€', '😀'],
  ['^[\\u{1F600}-\\u{1F64F}\\_]$', '😎', '-'],
  ['^{{\\w+}}$', '{{a}}', '{a}'],
  ['^(?P<year>\\d{4})$', '2026', '26'],
])('%j is understood', (pattern, matching, other) => {
  expect([matching, other].map(matcherOf(pattern))).toEqual([true, false]);
});

test.each(['\\Aa\\Z', 'a{,5}', '[[:alpha:]]', '(?i)a', '[a'])(
  '%j is refused, since engines disagree on it',
  (pattern) => {
    expect(() => readPattern(pattern)).toThrow('is not an ECMAScript regular expression');
  },
);
