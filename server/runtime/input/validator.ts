import type { Response } from 'express';
import type * as Validation from 'express-openapi-validator/dist/framework/types.js';
import { RequestValidator } from 'express-openapi-validator/dist/middlewares/openapi.request.validator.js';
import type { Contract } from '../../../codegen/contract/document.js';
import type { Operation } from '../../../codegen/contract/operations.js';
import { byRegistry } from '../../../codegen/registry.js';
import { type Problem, refusal } from '../api-error.js';
import { redactError } from '../vocabulary/redact-error.js';
import type { Vocabulary } from '../vocabulary/vocabulary.js';
import { canonicalTime, isPlainDate } from './time.js';
import { type Finding, problemExplainer } from './validator-problems.js';

export interface Input {
  params: Record<string, unknown>;
  query: Record<string, unknown>;
  body: unknown;
  /** The places where parsing the body lost information, such as a rounded number. */
  parseProblems?: Problem[];
}

/**
 * Throws unless the input is valid for the operation. Query and path values are converted to their declared types in
 * place.
 *
 * Two kinds of problem are returned instead of thrown. The problems of a batch's items are returned, so that the
 * handler can report them together with its own. An unregistered event type is returned if the operation's handler
 * counts those.
 */
export type Validate = (operation: Operation, input: Input, vocabulary?: Vocabulary) => Problem[];

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
export const isUuid = (text: string): boolean => UUID.test(text);

/** Collecting all errors costs time and memory for each one, so it is done only for bodies up to this size. */
const MAX_VALUES_TO_EXPLAIN = 50_000;
const MAX_FINDINGS = 5000;

/**
 * Validates with express-openapi-validator's request validator. Its middleware is not used, because that compiles
 * every path of the contract on every request, and caches by whatever Content-Type a client sends. The package does
 * not export the class. So its version is pinned, only this file may import it, and validator.test.ts checks the
 * behaviour that this file relies on.
 */
export function createValidator(document: Contract): Validate {
  // Validation is synchronous, so the formats always see the vocabulary of the request at hand.
  let current: Vocabulary | undefined;
  const formats = {
    ...byRegistry((registry) => (name: string) => current?.find(registry, name) !== undefined),
    uuid: isUuid,
    date: isPlainDate,
    'date-time': (text: string) => canonicalTime(text) !== undefined,
  };
  const build = (allErrors: boolean): RequestValidator =>
    new RequestValidator(document as unknown as Validation.OpenAPIV3.DocumentV3_1, {
      formats,
      allErrors,
      strict: false,
      validateSchema: false,
    });
  const quick = build(false);
  let thorough: RequestValidator | undefined;
  const explain = problemExplainer(document);

  function findings(validator: RequestValidator, { method, path, body }: Operation, input: Input): Finding[] {
    const request = {
      ...input,
      method,
      originalUrl: path,
      headers: body ? { 'content-type': body.mediaType } : {},
      openapi: { expressRoute: path, pathParams: input.params, schema: document.paths[path]?.[method] },
    };
    try {
      void validator.validate(
        request as unknown as Validation.OpenApiRequest,
        {} as Response,
        () => undefined,
      );
      input.query = request.query;
      return [];
    } catch (error) {
      const { status, errors } = error as { status?: number; errors: Finding[] };
      if (status !== 400) throw error;
      return errors;
    }
  }

  return (operation, input, vocabulary) => {
    const parseProblems = (input.parseProblems ?? []).map((problem) =>
      vocabulary ? redactError(problem, input.body, vocabulary) : problem,
    );
    const isBatch = operation.spec['x-batch'];
    if (parseProblems.length > 0 && !isBatch) throw refusal(...parseProblems);

    current = vocabulary;
    let found = findings(quick, operation, input);
    if (found.length + parseProblems.length === 0) return [];
    const tooLong = found.some(({ errorCode }) => errorCode?.startsWith('maxItems'));
    const explainable = !tooLong && countValues(input.body, 3) <= MAX_VALUES_TO_EXPLAIN;
    if (explainable) found = findings((thorough ??= build(true)), operation, input);

    const problems = [
      ...parseProblems,
      ...explain(found.slice(0, MAX_FINDINGS), operation, input, vocabulary),
    ];
    const complete = explainable && found.length <= MAX_FINDINGS;
    if (isBatch && complete && problems.every(({ path }) => typeof path[1] === 'number')) return problems;
    if (
      operation.spec['x-notes-unregistered'] &&
      problems.every(({ code }) => code === 'unregistered_event_type')
    )
      return problems;
    throw refusal(...problems);
  };
}

/**
 * Counts values down to `depth`. No schema of the contract looks deeper than a field of an item of a list, except at
 * the values in a `context`.
 */
function countValues(value: unknown, depth: number): number {
  if (depth === 0 || typeof value !== 'object' || value === null) return 1;
  let count = 1;
  for (const key in value) {
    count += countValues((value as Record<string, unknown>)[key], key === 'context' ? 1 : depth - 1);
    if (count > MAX_VALUES_TO_EXPLAIN) break;
  }
  return count;
}
