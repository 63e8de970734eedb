import { sensitivePart } from '../../../codegen/metadata/sensitive.js';
import { invalid, type Problem } from '../api-error.js';
import type { Vocabulary } from './vocabulary.js';

/** A parse problem quotes numbers and keys. This removes them if they are inside a sensitive value of an event. */
export function redactError(
  problem: Problem,
  body: unknown,
  vocabulary: Pick<Vocabulary, 'rulesOf'>,
): Problem {
  const start = problem.path.indexOf('metadata') + 1;
  let event = Object(body) as Fields;
  for (const step of problem.path.slice(0, Math.max(start - 1, 0))) event = Object(event[step]) as Fields;
  const { eventType, metadata } = event;
  const rules = start > 0 && typeof eventType === 'string' ? vocabulary.rulesOf(eventType) : undefined;
  const hidden = rules && sensitivePart(rules.location(), metadata, problem.path.slice(start));
  return hidden
    ? invalid(
        [...problem.path.slice(0, start), ...hidden],
        'cannot be stored as it is; send it once, as plain text',
      )
    : problem;
}

type Fields = Record<string | number, unknown>;
