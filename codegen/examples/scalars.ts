/** Proposes strings and numbers for a place that several schemas describe. The caller checks each proposal. */
import { snakeCase } from '../identifiers.js';
import { getOwn, type MetadataSchema } from '../metadata/json-schema.js';
import type { StepCounter } from '../metadata/pattern.js';
import { textsMatching } from './pattern-text.js';

const [EMAIL, WEB_ADDRESS, PHONE] = ['user@example.com', 'https://example.com/', '+12025550100'];

/** Every host name, address and phone number here is reserved for documentation. */
const BY_FORMAT: Record<string, string> = {
  uri: WEB_ADDRESS,
  'uri-reference': WEB_ADDRESS,
  'uri-template': `${WEB_ADDRESS}{id}`,
  iri: WEB_ADDRESS,
  'iri-reference': WEB_ADDRESS,
  email: EMAIL,
  'idn-email': EMAIL,
  hostname: 'example.com',
  'idn-hostname': 'example.com',
  ipv4: '192.0.2.1',
  ipv6: '2001:db8::1',
  uuid: '123e4567-e89b-42d3-a456-426614174000',
  date: '2026-01-31',
  'date-time': '2026-01-31T12:00:00Z',
  'iso-date-time': '2026-01-31T12:00:00Z',
  time: '12:00:00Z',
  'iso-time': '12:00:00',
  duration: 'PT1H',
  'json-pointer': '/example',
  'json-pointer-uri-fragment': '#/example',
  'relative-json-pointer': '0/example',
  byte: 'ZXhhbXBsZQ==',
};

/** These are chosen by the last word of a field's name, as in `imageUrl`. */
const BY_NAME: Record<string, string> = { email: EMAIL, url: WEB_ADDRESS, uri: WEB_ADDRESS, phone: PHONE };

/** A pattern often describes one of these, and they read better than a text that is built from the pattern. */
const COMMON_TEXTS = [...new Set(Object.values(BY_FORMAT)), 'https://example.com', PHONE];

const DISTINCT_VALUES = 100;

type Bound = keyof MetadataSchema & `${'min' | 'max' | 'exclusiveM'}${string}`;

export const greatest = (schemas: MetadataSchema[], keyword: Bound, fallback = 0): number =>
  schemas.reduce((bound, schema) => Math.max(bound, schema[keyword] ?? bound), fallback);

export const least = (schemas: MetadataSchema[], keyword: Bound): number =>
  schemas.reduce((bound, schema) => Math.min(bound, schema[keyword] ?? bound), Infinity);

export function* stringsFor(
  schemas: MetadataSchema[],
  fieldName: string,
  countSteps: StepCounter,
): Generator<string> {
  const [minLength, maxLength] = [greatest(schemas, 'minLength'), least(schemas, 'maxLength')];
  countSteps(minLength);
  const withLength = (text: string): string => text.slice(0, maxLength).padEnd(minLength, 'x');

  const known = [
    ...schemas.flatMap(({ format = '' }) => getOwn(BY_FORMAT, format) ?? []),
    ...[getOwn(BY_NAME, snakeCase(fieldName).split('_').at(-1) ?? '') ?? []].flat(),
  ];
  yield* known;
  // A text is lengthened only where that leaves its host name reserved.
  for (const text of known) {
    if (text === EMAIL) yield text.padStart(minLength, 'x');
    if (text === WEB_ADDRESS) yield text.padEnd(minLength, 'x');
  }
  yield withLength('example');
  for (const { pattern } of schemas) {
    if (pattern === undefined) continue;
    // A date would match `^\d+` too, so common texts are offered only to a pattern that has punctuation.
    if (hasPunctuation(pattern)) yield* COMMON_TEXTS;
    yield* textsMatching(pattern, minLength, countSteps);
  }
  for (let number = 2; number <= DISTINCT_VALUES; number++) {
    yield* known.map((text) => numbered(text, number));
    yield withLength(maxLength < 10 ? String(number) : `example-${number}`);
  }
  yield '';
}

const hasPunctuation = (pattern: string): boolean => /[@:-]|\\[.+]/.test(pattern.replace(/\[[^[\]]*\]/g, ''));

/** Returns another text of the same format, for a list whose items must differ. */
function numbered(text: string, number: number): string {
  if (text === EMAIL) return text.replace('@', `${number}@`);
  if (text === WEB_ADDRESS) return text + String(number);
  return text.replace(/^2026|(?<=-42661417)4000$/, String(2026 + number));
}

export function* numbersFor(schemas: MetadataSchema[], isInteger: boolean): Generator<number> {
  const low = Math.max(
    ...(['minimum', 'exclusiveMinimum'] as const).map((bound) => greatest(schemas, bound, -Infinity)),
  );
  const high = Math.min(least(schemas, 'maximum'), least(schemas, 'exclusiveMaximum'));
  const units = schemas.flatMap(({ multipleOf }) => multipleOf ?? []);
  const unit = units.length > 0 ? Math.max(...units) : 1;
  const nearest = Math.min(Math.max(1, low), high);

  const isAllowed = (value: number): boolean =>
    Number.isFinite(value) && value >= low && value <= high && (!isInteger || Number.isInteger(value));
  const middle = low / 2 + high / 2;
  for (let distance = 0; distance < DISTINCT_VALUES; distance++) {
    const multiples = [distance, -distance - 1].map((offset) => (Math.ceil(nearest / unit) + offset) * unit);
    // The product has a rounding error, as in 3 × 0.1, which `multipleOf` would refuse.
    const rounded = multiples.map((value) =>
      Number.isInteger(value) ? value + 0 : Number(value.toPrecision(15)),
    );
    yield* [...rounded, ...(distance === 0 ? [middle, nearest] : [])].filter(isAllowed);
  }
}
