import type { Schemas } from '../../../generated/routes.js';
import { type ApiError, excerpt, type Problem, sentenceOf } from '../../runtime/api-error.js';
import type { Context } from '../../runtime/handler.js';
import type { Services } from '../../runtime/services.js';
import type { UsageSample } from '../../runtime/vocabulary/usage.js';
import { type Item, limitRefusal, type List, type Results, subjectOf } from '../collect/item-results.js';
import { libraryOf } from './context.js';
import type { Message } from './messages.js';
import { textOf, type Translation } from './translate.js';

/** The names that the fields of a `/collect` item have in a message. */
const MESSAGE_FIELDS: Record<string, string[] | undefined> = {
  eventType: ['event'],
  metadata: ['properties'],
  visitorId: ['userId'],
  widget: ['context', 'widget'],
};

const linkKeyOf = (link: Schemas['CollectedLink']): string => JSON.stringify(link);

/**
 * Tracks the result of each message of one request, for the collectors of `/collect`. An event's index is that of
 * its message. A link's index is that of the first message with that link.
 */
export class MessageResults implements Results {
  readonly #problems = new Map<number, Problem>();
  readonly #linkProblems = new Map<number, Problem>();
  /** For each message with a link, the index of that link. */
  readonly #linkIndexes = new Map<number, number>();
  readonly #stored = new Map<number, UsageSample>();
  #limitError: ApiError | undefined;

  constructor(
    private readonly call: Context & { now: Date },
    private readonly messages: Message[],
    private readonly translations: Translation[],
  ) {
    const firstIndexes = new Map<string, number>();
    for (const [index, { problem, link }] of translations.entries()) {
      if (problem) this.#problems.set(index, problem);
      if (!link) continue;
      const key = linkKeyOf(link);
      if (!firstIndexes.has(key)) firstIndexes.set(key, index);
      this.#linkIndexes.set(index, firstIndexes.get(key) ?? index);
    }
  }

  remaining<Name extends List>(list: Name): [index: number, item: Item<Name>][] {
    const items: [number, unknown][] = [];
    for (const [index, { event, link }] of this.translations.entries()) {
      if (list === 'events' && event && !this.#problems.has(index)) items.push([index, event]);
      if (list === 'links' && this.#linkIndexes.get(index) === index) items.push([index, link]);
    }
    return items as [number, Item<Name>][];
  }

  refuse(list: List, index: number, problem: Problem): void {
    (list === 'links' ? this.#linkProblems : this.#problems).set(index, problem);
  }

  refuseForLimit(list: List, index: number, exceeded: 'count' | 'bytes', retryAt: number): void {
    const { problem, error } = limitRefusal(list, exceeded);
    this.refuse(list, index, problem);
    this.#limitError ??= error(this.call.now.getTime(), retryAt);
  }

  /** Notes that this request stored a message's event, rather than finding it stored. */
  markStored(index: number, sample: UsageSample): void {
    this.#stored.set(index, sample);
  }

  /**
   * Counts the results for the console, and returns the reply. If any message exceeded a limit, this throws the
   * limit's error instead. The libraries do not read a 200, so only an error makes them send the message again.
   */
  finish({ typeUsage, keyActivity }: Services): Schemas['CollectionResult'] {
    const keyId = this.call.caller.publishableKey?.id;
    const refused: Schemas['RefusedItem'][] = [];
    const samplesByLibrary = new Map<string, UsageSample[]>();

    for (const [index, { name, event }] of this.translations.entries()) {
      const { fields, context } = this.messages[index] as Message;
      const library = libraryOf(context);
      const samples = samplesByLibrary.get(library) ?? [];
      samplesByLibrary.set(library, samples);
      const count = (eventType: string, problem: Problem): void => {
        samples.push({ eventType, isStored: false, violation: problem });
        if (keyId) keyActivity.record(keyId, problem.code, subjectOf(problem, eventType));
      };

      const stored = this.#stored.get(index);
      if (stored) samples.push(stored);
      const linkProblem = this.#linkProblems.get(this.#linkIndexes.get(index) ?? -1);
      // A refused link does not cost a message its event.
      const problem = this.#problems.get(index) ?? (event ? undefined : linkProblem);
      if (problem) {
        count(name, problem);
        const id = textOf(fields.messageId);
        refused.push({
          id: id ? excerpt(id) : null,
          code: problem.code,
          error: errorOf(problem, fields.type),
        });
      }
      if (linkProblem && linkProblem !== problem && this.#linkProblems.has(index))
        count('identify', linkProblem);
    }

    for (const [library, samples] of samplesByLibrary) typeUsage.record(this.call, samples, library);
    const accepted = this.translations.length - refused.length;
    if (keyId && accepted > 0) keyActivity.record(keyId, 'accepted', '', accepted);
    if (this.#limitError) throw this.#limitError;
    return { accepted, refused };
  }
}

/** Describes a problem with the names that the sender used. */
function errorOf(problem: Problem, type: unknown): string {
  const [first = '', ...rest] = problem.path;
  const field = type === 'alias' && first === 'anonymousId' ? ['previousId'] : MESSAGE_FIELDS[first];
  return sentenceOf(field ? { ...problem, path: [...field, ...rest] } : problem);
}
