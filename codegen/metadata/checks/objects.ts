/** The keywords that apply to objects. */
import { compilePattern } from '../pattern.js';
import {
  type Check,
  type CheckContext,
  descend,
  fail,
  type Keywords,
  must,
  onObject,
  pluralise,
  truncate,
  violationsOf,
} from './context.js';

export const OBJECT_KEYWORDS: Keywords = {
  minProperties: (bound) =>
    onObject(
      must(
        `have at least ${pluralise(bound, 'field')}`,
        (object, context) => namesOf(object, context).length >= bound,
      ),
    ),
  maxProperties: (bound) =>
    onObject(
      must(
        `have at most ${pluralise(bound, 'field')}`,
        (object, context) => namesOf(object, context).length <= bound,
      ),
    ),
  required: (names) =>
    onObject((object, context) => {
      context.countSteps(names.length);
      for (const name of names) if (!Object.hasOwn(object, name)) fail(context, 'is required', name);
    }),
  dependentRequired(dependencies) {
    const entries = Object.entries(dependencies);
    return onObject((object, context) => {
      context.countSteps(entries.length);
      for (const [present, names] of entries) {
        if (!Object.hasOwn(object, present)) continue;
        const message = `is required when ${truncate(JSON.stringify(present))} is present`;
        context.countSteps(names.length + present.length);
        for (const name of names) if (!Object.hasOwn(object, name)) fail(context, message, name);
      }
    });
  },
  properties(schemas, _schema, compile) {
    const checks = new Map(Object.entries(schemas).map(([name, schema]) => [name, compile(schema)]));
    return eachProperty((name) => checks.get(name));
  },
  patternProperties(schemas, _schema, compile) {
    const checks = Object.entries(schemas).map(([source, schema]) => {
      const [matches, check] = [compilePattern(source), compile(schema)];
      return eachProperty((name, context) => (matches(name, context.countSteps) ? check : undefined));
    });
    return (value, context) => checks.forEach((check) => check(value, context));
  },
  additionalProperties(schema, { properties = {}, patternProperties = {} }, compile) {
    const patterns = Object.keys(patternProperties).map(compilePattern);
    const check = schema ? compile(schema) : refuseField;
    return eachProperty((name, context) =>
      Object.hasOwn(properties, name) || patterns.some((matches) => matches(name, context.countSteps))
        ? undefined
        : check,
    );
  },
  unevaluatedProperties(schema, _schema, compile) {
    const check = schema ? compile(schema) : refuseField;
    return eachProperty((name, { evaluated }) => (evaluated?.has(name) ? undefined : check));
  },
  propertyNames(schema, _schema, compile) {
    const check = compile(schema);
    return onObject((object, context) => {
      for (const name of namesOf(object, context))
        for (const { message } of violationsOf(check, name, context))
          fail(context, `has a key that ${message}`);
    });
  },
};

const refuseField: Check = (_value, context) => fail(context, 'is not a field of this event type');

const eachProperty = (checkOf: (name: string, context: CheckContext) => Check | undefined): Check =>
  onObject((object, context) => {
    for (const name of namesOf(object, context)) {
      const check = checkOf(name, context);
      if (check) descend(check, object[name], name, context);
    }
  });

function namesOf(object: object, context: CheckContext): string[] {
  const names = Object.keys(object);
  context.countSteps(4 * names.length);
  return names;
}
