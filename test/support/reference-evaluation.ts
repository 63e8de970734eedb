import { stockValidator } from './stock-validator.js';

const ajv = stockValidator();
const compiled = new Map();

function passesAssertions({ type, const: constant, minimum, required, dependentRequired }, value) {
  const text = JSON.stringify({ type, const: constant, minimum, required, dependentRequired });
  if (!compiled.has(text)) compiled.set(text, ajv.compile(JSON.parse(text)));
  return compiled.get(text)(value);
}

/**
 * Returns the names or indexes that a schema of `random-conditions.ts` evaluates, or undefined if the value is
 * invalid. It follows the definitions of JSON Schema 2020-12 directly, without regard for the work.
 */
export function evaluatedBy(schema, value) {
  if (typeof schema === 'boolean') return schema ? [] : undefined;
  const isArray = Array.isArray(value);
  const steps = typeof value === 'object' && value !== null ? Object.keys(value) : [];
  const [indexes, names] = isArray ? [steps, []] : [[], steps];
  const evaluated = [];
  let isValid = passesAssertions(schema, value);

  const matches = (branch) => {
    const result = evaluatedBy(branch, value);
    evaluated.push(...(result ?? []));
    return result !== undefined;
  };
  const demand = (condition) => (isValid &&= condition);
  const apply = (part, step) => {
    if (part === undefined) return false;
    evaluated.push(step);
    demand(evaluatedBy(part, value[step]) !== undefined);
    return true;
  };

  for (const index of indexes) apply(schema.prefixItems?.[index] ?? schema.items, index);
  for (const name of names) {
    const patterns = Object.entries(schema.patternProperties ?? {}).filter(([source]) =>
      RegExp(source).test(name),
    );
    for (const [, part] of patterns) apply(part, name);
    if (!apply(schema.properties?.[name], name) && patterns.length === 0)
      apply(schema.additionalProperties, name);
    demand(matches(schema.dependentSchemas?.[name] ?? true));
  }
  if (isArray && 'contains' in schema) {
    const found = indexes.filter((index) => evaluatedBy(schema.contains, value[index]));
    evaluated.push(...found);
    demand(found.length >= (schema.minContains ?? 1) && found.length <= (schema.maxContains ?? Infinity));
  }
  if (schema.allOf) demand(schema.allOf.every(matches));
  if (schema.anyOf) demand(schema.anyOf.filter(matches).length > 0);
  if (schema.oneOf) demand(schema.oneOf.filter(matches).length === 1);
  if ('not' in schema) demand(evaluatedBy(schema.not, value) === undefined);
  if ('if' in schema) demand(matches((matches(schema.if) ? schema.then : schema.else) ?? true));
  for (const step of steps.filter((one) => !evaluated.includes(one)))
    apply(isArray ? schema.unevaluatedItems : schema.unevaluatedProperties, step);
  return isValid ? evaluated : undefined;
}
