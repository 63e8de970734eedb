/** The keywords that apply to any value, to numbers and to strings. */
import { fullFormats } from 'ajv-formats/dist/formats.js';
import { canonicalJson, getOwn, typeOfValue, typesOf } from '../json-schema.js';
import { compilePattern } from '../pattern.js';
import {
  type Check,
  type CheckContext,
  describeTypes,
  keyOf,
  type Keywords,
  must,
  onAll,
  onNumber,
  onString,
  pluralise,
  truncate,
} from './context.js';

export const VALUE_KEYWORDS: Keywords = {
  type(type) {
    const types = typesOf({ type });
    return onAll(must(`be ${describeTypes(types)}`, (value) => types.includes(typeOfValue(value))));
  },
  enum: (values) => oneOfValues(values),
  const: (value) => oneOfValues([value]),

  minimum: (bound) => onNumber(must(`be at least ${bound}`, (value) => value >= bound)),
  maximum: (bound) => onNumber(must(`be at most ${bound}`, (value) => value <= bound)),
  exclusiveMinimum: (bound) => onNumber(must(`be more than ${bound}`, (value) => value > bound)),
  exclusiveMaximum: (bound) => onNumber(must(`be less than ${bound}`, (value) => value < bound)),
  multipleOf: (unit) =>
    onNumber(must(`be a multiple of ${unit}`, (value, context) => isMultiple(value, unit, context))),

  minLength: (bound) =>
    onString(
      must(
        `have at least ${pluralise(bound, 'character')}`,
        (text, context) => lengthOf(text, context) >= bound,
      ),
    ),
  maxLength: (bound) =>
    onString(
      must(
        `have at most ${pluralise(bound, 'character')}`,
        (text, context) => lengthOf(text, context) <= bound,
      ),
    ),
  pattern(source) {
    const matches = compilePattern(source);
    return onString(
      must(`match the pattern ${truncate(source)}`, (text, context) => matches(text, context.countSteps)),
    );
  },
  format: formatCheck,
};

function oneOfValues(values: unknown[]): Check {
  if (values.length === 0) return must('be left out', () => false);
  const keys = new Set(values.map(canonicalJson));
  const listed = truncate([...keys].join(', '));
  return must(`be ${keys.size > 1 ? 'one of ' : ''}${listed}`, (value, context) =>
    keys.has(keyOf(value, context)),
  );
}

/** An unknown format is only an annotation and is not checked, as the standard specifies. */
function formatCheck(name: string): Check | undefined {
  const format = getOwn(fullFormats, name);
  if (format === undefined || format === true) return undefined;
  const { type = 'string', validate } = (
    typeof format === 'object' && 'validate' in format ? format : { validate: format }
  ) as {
    type?: string;
    validate: RegExp | ((value: unknown) => boolean);
  };
  return must(`have the format ${name}`, (value, context) => {
    if (typeof value !== type) return true;
    context.countSteps(4 * String(value).length);
    return validate instanceof RegExp ? validate.test(String(value)) : validate(value);
  });
}

/** Returns the length in Unicode code points. */
function lengthOf(text: string, context: CheckContext): number {
  context.countSteps(text.length / 8);
  return text.length - (text.match(/[\u{10000}-\u{10ffff}]/gu)?.length ?? 0);
}

/** Uses decimal arithmetic, because in floating point 19.99 is not a multiple of 0.01. */
function isMultiple(value: number, unit: number, context: CheckContext): boolean {
  const [[digits, exponent], [unitDigits, unitExponent]] = [decimalOf(value), decimalOf(unit)];
  const scale = 10n ** BigInt(Math.abs(exponent - unitExponent));
  context.countSteps(50 + Math.abs(exponent - unitExponent));
  return (exponent >= unitExponent ? (digits * scale) % unitDigits : digits % (unitDigits * scale)) === 0n;
}

function decimalOf(value: number): [digits: bigint, exponent: number] {
  const [mantissa = '', exponent] = value.toExponential().split('e');
  return [BigInt(mantissa.replace('.', '')), Number(exponent) - (mantissa.split('.')[1]?.length ?? 0)];
}
