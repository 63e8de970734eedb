import type { Contract, Schema } from '../../../codegen/contract/document.js';
import type { Operation } from '../../../codegen/contract/operations.js';
import { REGISTRY_NAMES } from '../../../codegen/registry.js';
import { type FieldPath, invalid, type Problem } from '../api-error.js';
import type { Vocabulary } from '../vocabulary/vocabulary.js';
import { asTypeName, nearMiss } from './suggest.js';
import { TIME_EXPECTED } from './time.js';

/** One error, as express-openapi-validator reports it. */
export interface Finding {
  path: string;
  message: string;
  errorCode?: string;
}

type Explain = (
  findings: Finding[],
  operation: Operation,
  input: object,
  vocabulary: Vocabulary | undefined,
) => Problem[];

/** Each suggestion scans the whole registry, so their number is limited. */
const MAX_SUGGESTIONS = 20;

const REDUNDANT_MESSAGES = ['must be null', 'must match format "date"'];

const PLAIN_WORDS: Record<string, string | undefined> = {
  'must match format "uuid"': 'must be a UUID',
  'must match format "date-time"': TIME_EXPECTED,
  'must NOT have fewer than 1 characters': 'must not be empty',
  'must NOT have fewer than 1 items': 'must not be empty',
  'must be string,number,boolean': 'must be a string or a number or a boolean',
};

/** Rewrites the validator's errors in plain words, and suggests what the client probably meant. */
export function problemExplainer(document: Contract): Explain {
  const described = Object.values(document.components.schemas).flatMap((schema): Schema[] => [
    schema,
    ...Object.values(schema.properties ?? {}),
  ]);
  const fieldNames = new Set(described.flatMap(({ properties = {} }) => Object.keys(properties)));

  function explain(
    { message, errorCode = '' }: Finding,
    { path, value }: Location,
    operation: Operation,
    vocabulary: Vocabulary | undefined,
    index: number,
  ): Problem {
    const registry = REGISTRY_NAMES.find((name) => message === `must match format "${name}"`);
    if (registry && vocabulary)
      return vocabulary.unregistered(registry, String(value), path, index < MAX_SUGGESTIONS);

    const patterned = described.find(
      ({ pattern }) => pattern && message === `must match pattern "${pattern}"`,
    );
    if (patterned?.pattern === '\\S') return invalid(path, 'must not be blank');
    if (patterned?.pattern) {
      const rule = (patterned.description ?? message)
        .replace(/^./, (first) => first.toLowerCase())
        .replace(/\.$|`/g, '');
      const suggestion = asTypeName(String(value));
      return withSuggestion(
        invalid(path, `must be ${rule}`),
        new RegExp(patterned.pattern).test(suggestion) ? suggestion : undefined,
      );
    }
    const name = String(path.at(-1));
    if (errorCode.startsWith('additionalProperties')) {
      const meant = nearMiss(name, fieldNames);
      return withSuggestion(
        invalid(path, 'is not a field that can be set here'),
        meant === name ? undefined : meant,
      );
    }
    if (message.startsWith('Unknown query parameter')) {
      const known = operation.parameters
        .filter((parameter) => parameter.in === 'query')
        .map((each) => each.name);
      return withSuggestion(invalid(path, 'is not a parameter of this operation'), nearMiss(name, known));
    }
    if (errorCode.startsWith('required')) return invalid(path, 'is required');
    if (message.startsWith('Empty value')) return invalid(path, 'must not be empty');
    return invalid(path, PLAIN_WORDS[message] ?? tidy(message));
  }

  return (findings, operation, input, vocabulary) =>
    withChoicesJoined(withKeysNamed(findings))
      // An invalid nullable reference gives three errors: for its type, for null and for the `anyOf`. So does a value
      // that may be a time or a date. Only the first is kept.
      .filter(
        ({ message, errorCode }) => !REDUNDANT_MESSAGES.includes(message) && !errorCode?.startsWith('anyOf'),
      )
      .map((finding, index) => explain(finding, locate(finding.path, input), operation, vocabulary, index));
}

/** An invalid key gives two errors for its object: the rule that it breaks, and then `propertyNames`. This joins them. */
function withKeysNamed(findings: Finding[]): Finding[] {
  const isAboutKey = (finding: Finding | undefined): boolean =>
    finding?.errorCode?.startsWith('propertyNames') ?? false;
  return findings.flatMap((finding, index) => {
    if (isAboutKey(finding)) return [];
    if (!isAboutKey(findings[index + 1])) return finding;
    return { ...finding, message: `has a key that ${PLAIN_WORDS[finding.message] ?? finding.message}` };
  });
}

/**
 * A value that may have several types gets one error for each type. This joins them into one, or drops them if the
 * value has one of the types and fails for another reason.
 */
function withChoicesJoined(findings: Finding[]): Finding[] {
  const typeOf = ({ message }: Finding): string | undefined =>
    /^must be (string|number|boolean|array)$/.exec(message)?.[1];
  const expectedTypes = new Map<string, Set<string>>();
  const hasOtherError = new Set<string>();
  for (const finding of findings) {
    const { path, errorCode = '' } = finding;
    const type = typeOf(finding);
    if (type) expectedTypes.set(path, (expectedTypes.get(path) ?? new Set<string>()).add(type));
    else if (!/^(anyOf|type)/.test(errorCode)) hasOtherError.add(path);
    hasOtherError.add(path.replace(/\/[^/]*$/, ''));
  }
  return findings.flatMap((finding) => {
    const types = [...(expectedTypes.get(finding.path) ?? [])];
    if (types.length < 2 || !typeOf(finding)) return finding;
    if (hasOtherError.has(finding.path) || typeOf(finding) !== types[0]) return [];
    return { ...finding, message: `must be ${types.slice(0, -1).join(', ')} or ${types.at(-1) ?? ''}` };
  });
}

const tidy = (message: string): string =>
  message
    .replace('NOT', 'not')
    .replace('equal to one of the allowed values:', 'one of')
    .replace(/^must be (\w+),null$/, 'must be $1 or null')
    .replace(/^must be (?=integer|object|array)/, 'must be an ')
    .replace(/^must be (?=string|number|boolean)/, 'must be a ');

function withSuggestion(problem: Problem, suggestion: string | undefined): Problem {
  if (!suggestion) return problem;
  return { ...problem, message: `${problem.message}; did you mean ${suggestion}?`, extras: { suggestion } };
}

interface Location {
  path: FieldPath;
  value: unknown;
}

/** Follows a pointer such as `/body/events/3/eventType`, since findings do not carry the value. */
function locate(pointer: string, input: object): Location {
  const path: (string | number)[] = [];
  let value: unknown = input;
  for (const escaped of pointer.split('/').slice(1)) {
    const step = escaped.replaceAll('~1', '/').replaceAll('~0', '~');
    path.push(Array.isArray(value) ? Number(step) : step);
    value = (Object(value) as Record<string, unknown>)[step];
  }
  return { path: path.slice(1), value };
}
