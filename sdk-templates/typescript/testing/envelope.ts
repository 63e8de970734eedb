/**
 * Checks a request's body against the contract, in the order and the words of the hub. The hub uses Ajv for this,
 * which is too large to bundle.
 */
import { describeTypes } from '../../../codegen/metadata/checks/context.js';
import { getOwn, isObject, typeOfValue } from '../../../codegen/metadata/json-schema.js';
import type { BodySchema } from '../../../codegen/testing/rules.js';
import { type FieldPath, invalid, type Problem } from '../../../server/runtime/api-error.js';
import { nearMiss } from '../../../server/runtime/input/suggest.js';
import { canonicalTime, TIME_EXPECTED } from '../../../server/runtime/input/time.js';
import { findType, unregistered } from './registry.js';
import { RULES } from './testing-rules.js';

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
const MAX_SUGGESTIONS = 20;

export function envelopeProblems(root: BodySchema, body: unknown): Problem[] {
  const problems: Problem[] = [];
  const report = (path: FieldPath, message: string): void => void problems.push(invalid(path, message));

  function check(schema: BodySchema, value: unknown, path: FieldPath): void {
    if (!schema.types.includes(typeOfValue(value))) report(path, `must be ${describeTypes(schema.types)}`);
    else if (typeof value === 'string') checkText(schema, value, path);
    else if (Array.isArray(value)) checkList(schema, value, path);
    else if (isObject(value)) checkFields(schema, value, path);
  }

  function checkText(schema: BodySchema, text: string, path: FieldPath): void {
    const { maxLength = Infinity, minLength, format, registry } = schema;
    if (Array.from(text).length > maxLength) report(path, `must not have more than ${maxLength} characters`);
    if (minLength && !text) report(path, 'must not be empty');
    if (format === 'uuid' && !UUID.test(text)) report(path, 'must be a UUID');
    if (format === 'date-time' && !canonicalTime(text)) report(path, TIME_EXPECTED);
    if (registry && !findType(registry, text))
      problems.push(unregistered(registry, text, path, problems.length < MAX_SUGGESTIONS));
  }

  function checkList(schema: BodySchema, list: unknown[], path: FieldPath): void {
    const { maxItems = Infinity, minItems, items } = schema;
    if (list.length > maxItems) report(path, `must not have more than ${maxItems} items`);
    else if (minItems && list.length === 0) report(path, 'must not be empty');
    else if (items) list.forEach((item, index) => check(items, item, [...path, index]));
  }

  function checkFields(schema: BodySchema, object: Record<string, unknown>, path: FieldPath): void {
    const { required = [], properties } = schema;
    for (const name of required) if (!Object.hasOwn(object, name)) report([...path, name], 'is required');
    if (!properties) {
      checkEntries(schema, object, path);
      return;
    }
    for (const name of Object.keys(object))
      if (!getOwn(properties, name)) problems.push(unknownField(name, path));
    for (const [name, part] of Object.entries(properties))
      if (Object.hasOwn(object, name)) check(part, object[name], [...path, name]);
  }

  function checkEntries(schema: BodySchema, object: Record<string, unknown>, path: FieldPath): void {
    const { maxProperties = Infinity, keys, values } = schema;
    const names = Object.keys(object);
    if (names.length > maxProperties) report(path, `must not have more than ${maxProperties} properties`);
    for (const { message } of keys ? names.flatMap((name) => envelopeProblems(keys, name)) : [])
      report(path, `has a key that ${message}`);
    if (values) for (const name of names) check(values, object[name], [...path, name]);
  }

  check(root, body, []);
  return problems;
}

function unknownField(name: string, parent: FieldPath): Problem {
  const problem = invalid([...parent, name], 'is not a field that can be set here');
  const suggestion = nearMiss(name, RULES.fieldNames);
  if (!suggestion || suggestion === name) return problem;
  return { ...problem, message: `${problem.message}; did you mean ${suggestion}?`, extras: { suggestion } };
}
