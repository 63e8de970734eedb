/**
 * Validates metadata against a schema. No message quotes a value, because the value might be sensitive.
 *
 * The tests compare this validator with Ajv, but Ajv cannot be used here. It does not bound its work on
 * patterns, on `uniqueItems` or on alternatives within arrays. It also skips a property named `__proto__`,
 * and it does not accept 19.99 as a multiple of 0.01.
 *
 * The validator imports nothing from Node and keeps no state outside a compiled schema, so it can be bundled.
 */
import { ARRAY_KEYWORDS } from './checks/arrays.js';
import { BRANCH_KEYWORDS } from './checks/branches.js';
import {
  addEvaluated,
  type Check,
  fail,
  type Keyword,
  type Keywords,
  type Violation,
  violationsOf,
} from './checks/context.js';
import { OBJECT_KEYWORDS } from './checks/objects.js';
import { VALUE_KEYWORDS } from './checks/values.js';
import { getOwn, type MetadataSchema, type Subschema } from './json-schema.js';
import type { StepCounter } from './pattern.js';

export type { Violation };

const KEYWORDS: Keywords = { ...VALUE_KEYWORDS, ...ARRAY_KEYWORDS, ...OBJECT_KEYWORDS, ...BRANCH_KEYWORDS };

/**
 * Compiles a schema to a function that returns a value's violations. That function reports its work to
 * `countSteps`, which may throw to stop it. One step is about the cost of one keyword, or of matching one
 * character against a pattern.
 */
export function compileSchema(schema: Subschema): (value: unknown, countSteps: StepCounter) => Violation[] {
  const check = compile(schema);
  return (value, countSteps) =>
    violationsOf(check, value, { path: [], violations: [], countSteps, evaluated: undefined });
}

function compile(schema: Subschema): Check {
  if (schema === false) return (_value, context) => fail(context, 'is not allowed');
  const keywords = Object.entries(schema);
  const unevaluated = keywords.filter(isUnevaluated);
  // The unevaluated keywords come last, because they apply to what all the others have left.
  const checks = [...keywords.filter((entry) => !isUnevaluated(entry)), ...unevaluated].flatMap(
    ([keyword, argument]) =>
      getOwn<Keyword<never>>(KEYWORDS, keyword)?.(argument as never, schema as MetadataSchema, compile) ?? [],
  );
  const checkAll: Check = (value, context) => {
    context.countSteps(2 * checks.length + 2);
    for (const check of checks) check(value, context);
  };
  return unevaluated.length > 0 ? trackingEvaluated(checkAll) : checkAll;
}

const isUnevaluated = ([keyword]: [string, unknown]): boolean =>
  keyword === 'unevaluatedProperties' || keyword === 'unevaluatedItems';

/** A schema sees what its own branches have evaluated, but not what the schemas around it have. */
const trackingEvaluated =
  (check: Check): Check =>
  (value, context) => {
    const [outer, inner] = [context.evaluated, new Set<string | number>()];
    context.countSteps(4);
    context.evaluated = inner;
    check(value, context);
    context.evaluated = outer;
    addEvaluated(context, inner);
  };
