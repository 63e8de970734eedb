/** The state of one validation, and the helpers that the checks of all keywords share. */
import {
  canonicalJson,
  isObject,
  type JsonType,
  type MetadataSchema,
  type Subschema,
} from '../json-schema.js';
import type { StepCounter } from '../pattern.js';
import type { Path } from '../sensitive.js';

export interface Violation {
  path: Path;
  /** The message completes a sentence that starts with the path, for example "must be a string". */
  message: string;
}

export interface CheckContext {
  path: Path;
  violations: Violation[];
  countSteps: StepCounter;
  /**
   * The names or indexes of the current value that some keyword has evaluated. It is undefined unless an
   * `unevaluatedProperties` or `unevaluatedItems` will read it, so that other schemas do not pay for it.
   */
  evaluated: Set<string | number> | undefined;
}

export type Check = (value: unknown, context: CheckContext) => void;

export type Compile = (schema: Subschema) => Check;

/** Compiles one keyword of `schema`. It returns undefined if there is nothing to check. */
export type Keyword<Argument> = (
  argument: Argument,
  schema: MetadataSchema,
  compile: Compile,
) => Check | undefined;

export type Keywords = { [Name in keyof MetadataSchema]: Keyword<Required<MetadataSchema>[Name]> };

const MAX_VIOLATIONS = 20;

export function fail(context: CheckContext, message: string, ...below: Path): void {
  context.countSteps(10);
  if (context.violations.length < MAX_VIOLATIONS)
    context.violations.push({ path: [...context.path, ...below], message });
}

/** Runs a check apart from its context. What it evaluates is added to `evaluated`, if that is given. */
export function violationsOf(
  check: Check,
  value: unknown,
  { path, countSteps }: CheckContext,
  evaluated?: CheckContext['evaluated'],
): Violation[] {
  const violations: Violation[] = [];
  check(value, { path, violations, countSteps, evaluated });
  return violations;
}

/** Checks a property or an item of the current value, which then counts as evaluated. */
export function descend(check: Check, value: unknown, step: string | number, context: CheckContext): void {
  const { evaluated } = context;
  if (evaluated) {
    context.countSteps(4);
    evaluated.add(step);
    context.evaluated = undefined;
  }
  context.path.push(step);
  check(value, context);
  context.path.pop();
  if (evaluated) context.evaluated = evaluated;
}

export function addEvaluated(context: CheckContext, steps: CheckContext['evaluated']): void {
  if (!context.evaluated || !steps) return;
  context.countSteps(4 * steps.size);
  for (const step of steps) context.evaluated.add(step);
}

/** Restricts a check to one type of value. In JSON Schema, a keyword ignores values of other types. */
const forType =
  <T>(applies: (value: unknown) => value is T) =>
  (check: (value: T, context: CheckContext) => void): Check =>
  (value, context) => {
    if (applies(value)) check(value, context);
  };
export const onAll = (check: Check): Check => check;
export const onNumber = forType((value) => typeof value === 'number');
export const onString = forType((value) => typeof value === 'string');
export const onArray = forType((value): value is unknown[] => Array.isArray(value));
export const onObject = forType(isObject);

export const must =
  <T>(requirement: string, isValid: (value: T, context: CheckContext) => boolean) =>
  (value: T, context: CheckContext): void => {
    if (!isValid(value, context)) fail(context, `must ${requirement}`);
  };

export function keyOf(value: unknown, context: CheckContext): string {
  const key = canonicalJson(value);
  context.countSteps(typeof value === 'object' ? 4 * key.length : 4 + key.length / 8);
  return key;
}

export const describeTypes = (types: JsonType[]): string =>
  types
    .filter((type) => type !== 'integer' || !types.includes('number'))
    .map((type) => (type === 'null' ? type : `${/^[aio]/.test(type) ? 'an' : 'a'} ${type}`))
    .join(' or ') || 'left out';

export const pluralise = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

export const truncate = (text: string): string =>
  text.length > 200 ? `${text.slice(0, 200)}…`.toWellFormed() : text;
