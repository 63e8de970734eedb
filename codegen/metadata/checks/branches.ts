/** The keywords that apply further schemas to the same value. */
import { type Subschema, typeOfValue, typesOf } from '../json-schema.js';
import {
  addEvaluated,
  type Check,
  type CheckContext,
  type Compile,
  describeTypes,
  fail,
  type Keywords,
  onObject,
  type Violation,
  violationsOf,
} from './context.js';

export const BRANCH_KEYWORDS: Keywords = {
  allOf(schemas, _schema, compile) {
    const checks = schemas.map(compile);
    return (value, context) => checks.forEach((check) => check(value, context));
  },
  anyOf: (schemas, _schema, compile) => alternatives(schemas, false, compile),
  oneOf: (schemas, _schema, compile) => alternatives(schemas, true, compile),
  not(schema, _schema, compile) {
    const check = compile(schema);
    return (value, context) => {
      if (violationsOf(check, value, context).length === 0) fail(context, 'is not allowed');
    };
  },
  if(condition, schema, compile) {
    const check = compile(condition);
    const [checkThen, checkElse] = [compile(schema.then ?? true), compile(schema.else ?? true)];
    return (value, context) => {
      const { violations, evaluated } = attempt(check, value, context);
      if (violations.length > 0) {
        checkElse(value, context);
        return;
      }
      addEvaluated(context, evaluated);
      checkThen(value, context);
    };
  },
  dependentSchemas(schemas, _schema, compile) {
    const checks = Object.entries(schemas).map(([name, schema]) => ({ name, check: compile(schema) }));
    return onObject((object, context) => {
      context.countSteps(checks.length);
      for (const { name, check } of checks) if (Object.hasOwn(object, name)) check(object, context);
    });
  },
};

interface Attempt {
  violations: Violation[];
  evaluated: CheckContext['evaluated'];
}

/** Runs a check that may fail without making the value invalid. What it evaluates counts only if it passes. */
function attempt(check: Check, value: unknown, context: CheckContext): Attempt {
  const evaluated = context.evaluated && new Set<string | number>();
  if (evaluated) context.countSteps(4);
  return { violations: violationsOf(check, value, context, evaluated), evaluated };
}

/** Checks `anyOf` or `oneOf`. If no alternative matches, it reports the one with the fewest violations. */
function alternatives(schemas: Subschema[], exactlyOne: boolean, compile: Compile): Check {
  const choices = schemas.map((schema) => ({ check: compile(schema), types: typesOf(schema) }));
  const anyType = `must be ${describeTypes(typesOf({ anyOf: schemas }))}`;
  return (value, context) => {
    const type = typeOfValue(value);
    const needsEveryMatch = exactlyOne || context.evaluated !== undefined;
    const failures: Attempt[] = [];
    let matchCount = 0;
    context.countSteps(choices.length);
    for (const { check, types } of choices) {
      if (!types.includes(type)) continue;
      const result = attempt(check, value, context);
      if (result.violations.length > 0) {
        failures.push(result);
        continue;
      }
      if (!needsEveryMatch) return;
      matchCount++;
      addEvaluated(context, result.evaluated);
    }
    if (exactlyOne && matchCount > 1) fail(context, 'fits more than one alternative of its schema');
    if (matchCount > 0) return;

    const [nearest, second] = failures.sort((a, b) => a.violations.length - b.violations.length);
    if (!nearest) {
      fail(context, anyType);
      return;
    }
    // The value is invalid anyway. This keeps the alternative's own fields from being reported as unknown.
    addEvaluated(context, nearest.evaluated);
    if (second && type !== 'object') {
      fail(context, 'fits no alternative of its schema');
      return;
    }
    for (const { path, message } of nearest.violations)
      fail(context, message, ...path.slice(context.path.length));
  };
}
