import { snakeCase } from '../../../codegen/identifiers.js';
import { RECORD_FIELDS, type Schemas } from '../../../generated/routes.js';
import { excerpt, invalid, type Problem, throwIfAny } from '../../runtime/api-error.js';
import { nearMiss } from '../../runtime/input/suggest.js';
import type { Resource } from '../../runtime/records/resource.js';
import { isTopic, TOPICS } from '../feed/topics.js';
import { alerts, isAlert } from './alerts.js';

export type Filter = Schemas['WebhookFilter'];

const MAX_PATH_LENGTH = 200;
const MAX_FILTER_BYTES = 16 * 1024;
/** These fields hold an object, so a filter's path must continue with a key. */
const OBJECT_FIELDS = ['metadata', 'metric', 'context'];

const resourceOf = (name: string): Resource =>
  isAlert(name) ? alerts : TOPICS[isTopic(name) ? name : 'interaction_event.created'];

/** Refuses a filter that is too large, or that has a path which no record of the subscribed types can have. */
export function checkFilter(filter: Filter, subscribedTypes: string[]): void {
  const fields = subscribedTypes
    .flatMap((name) => Object.entries(RECORD_FIELDS[resourceOf(name).record]))
    .flatMap(([field, kind]) => (kind === 'time' ? [] : [field]));
  const isLarge = Buffer.byteLength(JSON.stringify(filter)) > MAX_FILTER_BYTES;
  throwIfAny([
    isLarge ? invalid(['filter'], `is larger than ${MAX_FILTER_BYTES / 1024} KiB`) : undefined,
    ...Object.keys(filter).map((path) => pathProblem(path, [...new Set(fields)])),
  ]);
}

/** Splits a path into its field and keys. A context is flat, so a dot in it is part of the key. */
function stepsOf(path: string): string[] {
  const [field = '', ...keys] = path.split('.');
  return field === 'context' && keys.length > 1 ? [field, keys.join('.')] : [field, ...keys];
}

function pathProblem(path: string, fields: string[]): Problem | undefined {
  const [field = '', ...keys] = stepsOf(path);
  const problem = (why: string): Problem => invalid(['filter'], `has the path "${excerpt(path)}", ${why}`);
  if (path.length > MAX_PATH_LENGTH) return problem(`which is longer than ${MAX_PATH_LENGTH} characters`);
  if (!fields.includes(field)) {
    const suggestion = nearMiss(field, fields);
    return problem(
      suggestion
        ? `which no record has; did you mean ${suggestion}?`
        : `but the only fields are ${fields.join(', ')}`,
    );
  }
  if (!OBJECT_FIELDS.includes(field))
    return keys.length > 0 ? problem(`but ${field} has no keys`) : undefined;
  return keys.length === 0 || keys.includes('')
    ? problem(`which must include a key, as in ${field}.plan`)
    : undefined;
}

/**
 * Compiles a filter to a jsonpath predicate on `stored_record()`. Keys and values are inserted only as JSON
 * literals, so they cannot inject jsonpath syntax.
 */
export function conditionOf(filter: Filter): string | null {
  const tests = Object.entries(filter).map(([path, accepted]) => {
    const [field = '', ...keys] = stepsOf(path);
    const jsonPath = [snakeCase(field), ...keys].map((key) => `.${JSON.stringify(key)}`).join('');
    // The API accepts UUIDs in upper or lower case, and stores them in lower case.
    const isUuid = /(^id|Ids?)$/.test(field) && field !== 'visitorId';
    const values = [accepted]
      .flat()
      .map((value) => (isUuid && typeof value === 'string' ? value.toLowerCase() : value));
    return `exists($${jsonPath} ? (${values.map((value) => `@ == ${JSON.stringify(value)}`).join(' || ')}))`;
  });
  return tests.join(' && ') || null;
}
