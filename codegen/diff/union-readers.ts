import { type Field, NEVER, type ObjectShape, type Shape } from '../metadata/shape.js';
import { acceptorOf, membersOf } from './shape-members.js';

/** One way in which a program narrows a union of objects before it reads a field. */
interface Narrowing {
  /** The end of a sentence that says when the program reads. */
  when: string;
  selects: (object: ObjectShape) => boolean;
}

/**
 * Returns what TypeScript lets a program read under a name, if anything. Without a name, that is a key that
 * no field has. An object without fields has an index signature even if it allows no key.
 */
function keyOf(
  { fields, others }: ObjectShape,
  name: string | undefined,
): Pick<Field, 'shape' | 'required'> | undefined {
  if (fields.length === 0) return { shape: others ?? NEVER, required: true };
  return (
    fields.find((field) => field.name === name) ?? (others && { shape: { kind: 'any' }, required: true })
  );
}

const namesIn = (objects: ObjectShape[]): string[] => [
  ...new Set(objects.flatMap(({ fields }) => fields.map(({ name }) => name))),
];

export interface ReaderChecks {
  /** Returns whether a program that reads a value of the shape `old` can also read one of the shape `next`. */
  canRead: (old: Shape, next: Shape) => boolean;
  countWork: (steps: number) => void;
}

/**
 * Returns why a program that reads the union `old` may not compile once it has the case `added`, if there is
 * a reason. A program can read the fields that all cases share, or all cases that are left after it has
 * tested a field's value or presence. The new case must offer those fields wherever it passes the same test.
 */
export function whyUnreadable(
  old: ObjectShape[],
  added: ObjectShape,
  checks: ReaderChecks,
): string | undefined {
  for (const { when, selects } of narrowingsOf(old, added)) {
    checks.countWork(old.length);
    const selected = old.filter(selects);
    if (selected.length === 0) continue;
    if (!offers(added, undefined, selected, checks) && selected.some(({ others }) => others))
      return `programs may read any key${when}`;
    for (const name of namesIn(selected)) {
      checks.countWork(selected.length);
      if (!offers(added, name, selected, checks))
        return `programs may rely on the field ${JSON.stringify(name)}${when}`;
    }
  }
  return undefined;
}

/** Returns the narrowings that `added` passes. */
function* narrowingsOf(old: ObjectShape[], added: ObjectShape): Generator<Narrowing> {
  yield { when: ' in every case', selects: () => true };
  for (const name of namesIn(old)) {
    const hasKey = (object: ObjectShape): boolean => keyOf(object, name) !== undefined;
    if (!hasKey(added)) continue;
    yield { when: ` wherever ${JSON.stringify(name)} is present`, selects: hasKey };
    if (!old.every(hasKey)) continue;
    const shapeIn = (object: ObjectShape): Shape => keyOf(object, name)?.shape ?? NEVER;
    const isAccepted = acceptorOf(shapeIn(added));
    for (const value of old.flatMap((object) => membersOf(shapeIn(object))))
      if (value.kind === 'literal' && isAccepted(value))
        yield {
          when: ` wherever ${JSON.stringify(name)} is ${JSON.stringify(value.value)}`,
          selects: (object) => acceptorOf(shapeIn(object))(value),
        };
  }
}

/** Returns whether a program that can read a key from all of `selected` can read it from `added` too. */
function offers(
  added: ObjectShape,
  name: string | undefined,
  selected: ObjectShape[],
  { canRead }: ReaderChecks,
): boolean {
  const keys = selected.flatMap((object) => keyOf(object, name) ?? []);
  if (keys.length < selected.length) return true;
  const key = keyOf(added, name);
  if (!key || (!key.required && keys.every(({ required }) => required))) return false;
  return canRead({ kind: 'union', of: keys.flatMap(({ shape }) => membersOf(shape)) }, key.shape);
}
