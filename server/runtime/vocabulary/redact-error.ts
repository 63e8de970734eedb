import { sensitivePart } from '../../../codegen/metadata/sensitive.js';
import { type FieldPath, invalid, type Problem } from '../api-error.js';
import { isMaskedContextKey } from '../input/record-context.js';
import type { Vocabulary } from './vocabulary.js';

/** A parse problem quotes numbers and keys. This removes them if they are inside a value that would be masked. */
export function redactError(
  problem: Problem,
  body: unknown,
  vocabulary: Pick<Vocabulary, 'rulesOf'>,
): Problem {
  const path = maskedInContext(problem) ?? maskedInMetadata(problem, body, vocabulary);
  return path ? invalid(path, 'cannot be stored as it is; send it once, as plain text') : problem;
}

function maskedInContext({ path }: Problem): FieldPath | undefined {
  // The record is either the body or an item of one of the body's lists.
  const start = typeof path[1] === 'number' ? 2 : 0;
  const isMasked = path[start] === 'context' && isMaskedContextKey(String(path[start + 1]));
  return isMasked ? path.slice(0, start + 2) : undefined;
}

function maskedInMetadata(
  problem: Problem,
  body: unknown,
  vocabulary: Pick<Vocabulary, 'rulesOf'>,
): FieldPath | undefined {
  const start = problem.path.indexOf('metadata') + 1;
  let event = Object(body) as Fields;
  for (const step of problem.path.slice(0, Math.max(start - 1, 0))) event = Object(event[step]) as Fields;
  const { eventType, metadata } = event;
  const rules = start > 0 && typeof eventType === 'string' ? vocabulary.rulesOf(eventType) : undefined;
  const hidden = rules && sensitivePart(rules.location(), metadata, problem.path.slice(start));
  return hidden && [...problem.path.slice(0, start), ...hidden];
}

type Fields = Record<string | number, unknown>;
