import { describeShape } from '../metadata/describe-shape.js';
import type { Field, ObjectShape, Shape } from '../metadata/shape.js';
import { pairByKey } from './document-node.js';
import {
  acceptorOf,
  baseKindOf,
  isContainer,
  kindsIncluding,
  membersOf,
  signatureOf,
} from './shape-members.js';
import { whyUnreadable } from './union-readers.js';

/** A change to a type in the SDKs. It has a `reason` if a program that compiled may no longer compile. */
export interface TypeChange {
  place: string;
  change: string;
  reason?: string;
}

/** Pairing the cases of two unions takes quadratic time, so the work for one event type has a limit. */
const MAX_WORK = 2_000_000;

class WorkLimitExceeded extends Error {}

const SEND_OR_READ = 'programs send or read the old type';

/**
 * Lists the changes between two shapes after which a TypeScript or Python program that sends or reads the old
 * shape may no longer compile. `classNames` has the name of Python's class for each object that has one.
 *
 * A value that an enum gains and a case that a union gains are not listed for programs that handle every
 * value or case, because nothing could be added otherwise.
 */
export function findBreaks(
  place: string,
  old: Shape,
  next: Shape,
  classNames: Map<ObjectShape, string>,
): TypeChange[] {
  try {
    return new ShapeComparison(classNames, { steps: 0 }).compare(place, old, next);
  } catch (error) {
    if (!(error instanceof WorkLimitExceeded)) throw error;
    return [{ place, change: 'its type in the SDKs changed', reason: 'it has too many cases to compare' }];
  }
}

const isObjectShape = (shape: Shape): shape is ObjectShape => shape.kind === 'object';

const typeChanged = (place: string, old: Shape, next: Shape): TypeChange => ({
  place,
  change: `type in the SDKs changed from ${describeShape(old)} to ${describeShape(next)}`,
  reason: SEND_OR_READ,
});

/** Returns whether each scalar of `next` is of a kind that `old` has, although its value may be new. */
function hasOnlyKnownScalars(old: Shape, next: Shape): boolean {
  const kinds = new Set(membersOf(old).map(baseKindOf));
  return membersOf(next).every(
    (member) => isContainer(member) || kindsIncluding(member).some((kind) => kinds.has(kind)),
  );
}

class ShapeComparison {
  constructor(
    /** Without names, only the structure is compared. */
    private readonly classNames: Map<ObjectShape, string> | undefined,
    private readonly work: { steps: number },
  ) {}

  readonly #countWork = (steps: number): void => {
    if ((this.work.steps += steps) > MAX_WORK) throw new WorkLimitExceeded();
  };

  compare(place: string, old: Shape, next: Shape): TypeChange[] {
    const [before, after] = [membersOf(old), membersOf(next)];
    this.#countWork(before.length + after.length);
    const isAccepted = acceptorOf(next);
    if (
      !before.every((member) => isContainer(member) || isAccepted(member)) ||
      !hasOnlyKnownScalars(old, next)
    )
      return [typeChanged(place, old, next)];

    const [oldContainers, containers] = [before.filter(isContainer), after.filter(isContainer)];
    const pairs = this.#pair(oldContainers, containers);
    const paired = new Set(pairs.values());
    const oldObjects = oldContainers.filter(isObjectShape);
    const known = new Set(oldContainers.map(signatureOf));
    const changed = containers.filter((member) => !known.has(signatureOf(member)));
    const isNewKind = (member: Shape): boolean =>
      !paired.has(member) && (member.kind !== 'object' || oldObjects.length === 0);
    if (pairs.size < oldContainers.length || changed.some(isNewKind)) return [typeChanged(place, old, next)];

    const breaks = [...pairs].flatMap(([was, is]) => this.#compareContainers(place, was, is));
    if (breaks.length > 0 || containers.filter(isObjectShape).length < 2) return breaks;
    return changed.filter(isObjectShape).flatMap((member) => {
      const reason = whyUnreadable(oldObjects, member, {
        canRead: this.#canRead,
        countWork: this.#countWork,
      });
      return reason
        ? { place, change: `alternative object ${paired.has(member) ? 'changed' : 'added'}`, reason }
        : [];
    });
  }

  /** Finds the new form of each old case: an equal case, or else a compatible one, or else one of its kind. */
  #pair(old: Shape[], next: Shape[]): Map<Shape, Shape> {
    const pairs = new Map<Shape, Shape>();
    const bySignature = new Map(next.map((is): [string, Shape[]] => [signatureOf(is), []]));
    for (const is of next) bySignature.get(signatureOf(is))?.push(is);
    const unpaired = new Set(next);
    const pairEach = (find: (was: Shape) => Shape | undefined): void => {
      for (const was of old) {
        const is = pairs.has(was) ? undefined : find(was);
        if (is && unpaired.delete(is)) pairs.set(was, is);
      }
    };
    pairEach((was) => bySignature.get(signatureOf(was))?.shift());
    if (unpaired.size > 1) pairEach((was) => [...unpaired].find((is) => this.#isCompatible(was, is)));
    pairEach((was) => [...unpaired].find(({ kind }) => kind === was.kind));
    return pairs;
  }

  #isCompatible(old: Shape, next: Shape): boolean {
    this.#countWork(1);
    return (
      old.kind === next.kind &&
      new ShapeComparison(undefined, this.work).#compareContainers('', old, next).length === 0
    );
  }

  readonly #canRead = (old: Shape, next: Shape): boolean =>
    membersOf(old).some(({ kind }) => kind === 'any') ||
    (hasOnlyKnownScalars(old, next) &&
      membersOf(next)
        .filter(isContainer)
        .every((is) => membersOf(old).some((was) => signatureOf(was) === signatureOf(is))));

  #compareContainers(place: string, old: Shape, next: Shape): TypeChange[] {
    if (old.kind === 'object' && next.kind === 'object') return this.#compareObjects(place, old, next);
    if (old.kind === 'array' && next.kind === 'array')
      return this.compare(`${place}[]`, old.items, next.items);
    if (old.kind !== 'tuple' || next.kind !== 'tuple' || old.of.length !== next.of.length)
      return [typeChanged(place, old, next)];
    return old.of.flatMap((item, index) => this.compare(`${place}[${index}]`, item, next.of[index] ?? item));
  }

  #compareObjects(place: string, old: ObjectShape, next: ObjectShape): TypeChange[] {
    const breaks = [...this.#compareOtherKeys(place, old, next), ...this.#compareFields(place, old, next)];
    const [name, newName] = [this.classNames?.get(old), this.classNames?.get(next)];
    if (name === undefined || newName === undefined || name === newName) return breaks;
    const reason = 'programs may import the old name; classes with the same name are numbered in their order';
    return [{ place, change: `Python class ${name} is now named ${newName}`, reason }, ...breaks];
  }

  #compareOtherKeys(place: string, old: ObjectShape, next: ObjectShape): TypeChange[] {
    // Only a map has a type for its values. Beside fields, other keys are `unknown` in TypeScript.
    if (old.others && old.fields.length === 0 && next.fields.length > 0) return [];
    if (old.others && next.others)
      return old.fields.length === 0 ? this.compare(`${place}.*`, old.others, next.others) : [];
    if (old.others)
      return [
        {
          place,
          change: 'the SDKs no longer allow other fields',
          reason: 'programs may send or read other keys',
        },
      ];
    if (!next.others) return [];
    const reason =
      'TypeScript does not accept a value of an interface type for an object that allows any key';
    return [{ place, change: 'the SDKs now allow other fields', reason }];
  }

  #compareFields(owner: string, old: ObjectShape, next: ObjectShape): TypeChange[] {
    this.#countWork(old.fields.length + next.fields.length);
    const byName = ({ fields }: ObjectShape): Map<string, Field> =>
      new Map(fields.map((field) => [field.name, field]));
    return pairByKey(byName(old), byName(next)).flatMap(([name, was, is]) => {
      const place = `${owner}.${name}`;
      const broken = (change: string, reason = SEND_OR_READ): TypeChange[] => [{ place, change, reason }];
      if (!is) return broken('field removed');
      if (was)
        return was.required === is.required
          ? this.compare(place, was.shape, is.shape)
          : broken(is.required ? 'now required' : 'now optional');
      if (is.required) return broken('required field added');
      if (!old.others) return [];
      if (old.fields.length === 0)
        return broken('field added', 'the object had no fields, so programs may send or read any key');
      return is.shape.kind === 'any'
        ? []
        : broken('field added', 'the object allows any key, so programs may send this one with another type');
    });
  }
}
