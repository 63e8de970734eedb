import { invalid, type Problem } from '../../runtime/api-error.js';
import { MAX_PARSE_PROBLEMS, type ParseProblem } from '../../runtime/input/json.js';
import { type Fields, fieldsOf, isObject, isSet } from './fields.js';
import { clockErrorOf } from './time.js';

/** One message of a request, together with what it inherits from its batch. */
export interface Message {
  fields: Fields;
  context: Fields;
  clockErrorMs: number;
  /** The paths are relative to the message. */
  parseProblems: Problem[];
}

const ID_FIELDS = ['messageId', 'userId', 'anonymousId', 'previousId'];

/** Returns the messages of a request. `type` is that of a route for one message, and undefined for a batch. */
export function messagesOf(
  body: Fields,
  type: string | undefined,
  parseProblems: ParseProblem[],
  now: Date,
): Message[] {
  const items = type ? [{ ...body, type }] : (body.batch as unknown[]);
  const batchClockErrorMs = clockErrorOf(body.sentAt, now);
  const messages = items.map((item): Message => {
    const fields = fieldsOf(item);
    const context = fieldsOf(fields.context);
    return {
      fields,
      context: isObject(body.context) ? { ...body.context, ...context } : context,
      // The batch's time comes first, because a library sets it anew for each attempt.
      clockErrorMs: isSet(body.sentAt) ? batchClockErrorMs : clockErrorOf(fields.sentAt, now),
      parseProblems: [],
    };
  });

  let lastIndex = 0;
  for (const problem of parseProblems) {
    const [list, index, ...path] = type ? ['batch', 0, ...problem.path] : problem.path;
    const message = list === 'batch' && typeof index === 'number' ? messages[index] : undefined;
    if (!message) continue;
    lastIndex = index as number;
    const field = String(path[0]);
    // A 64-bit id keeps all its digits, although a double cannot hold them.
    if (problem.number && path.length === 1 && ID_FIELDS.includes(field))
      message.fields[field] = problem.number;
    else message.parseProblems.push({ ...problem, path });
  }
  // The parser stops looking at this number, so nothing is known about the rest of the body.
  if (parseProblems.length >= MAX_PARSE_PROBLEMS)
    for (const message of messages.slice(lastIndex))
      message.parseProblems.push(
        invalid([], `has ${MAX_PARSE_PROBLEMS} or more values that cannot be stored as they were sent`),
      );
  return messages;
}
