import type { MetadataSchema } from '../metadata/json-schema.js';
import { hasMark } from '../metadata/sensitive-marks.js';
import { MetadataLocation } from '../metadata/sensitive.js';
import type { Finding } from './comparison.js';

/** The limit on the schemas that are read. One schema for a map's values may apply at thousands of locations. */
const MAX_WORK = 1_000_000;

/** A name that no schema declares, because Postgres cannot store it. */
const UNDECLARED = '\0';

/**
 * Lists the places that both schemas describe and only one of them masks. It asks the code that masks events,
 * because a mark also acts outside its own schema: on the map whose keys it marks, and on the other cases of a union.
 */
export function diffMasking(root: string, old: MetadataSchema, next: MetadataSchema): Finding[] {
  if ((!hasMark(old) && !hasMark(next)) || JSON.stringify(old) === JSON.stringify(next)) return [];
  let work = 0;

  function compare(place: string, before: MetadataLocation, after: MetadataLocation): Finding[] {
    if (before.isSensitive !== after.isSensitive)
      return [[place, after.isSensitive ? 'now sensitive, and so read as ***' : 'no longer sensitive', true]];
    if (before.isSensitive || before.size === 0) return [];
    const inside = (step: string | number, childPlace: string, isDeclared: boolean): Finding[] => {
      if ((work += before.size + after.size) > MAX_WORK) return [];
      const child = before.child(step);
      return isDeclared || child.size > 0 ? compare(childPlace, child, after.child(step)) : [];
    };
    const tupleLength = Math.max(before.tupleLength, after.tupleLength);
    return [
      ...before.declaredNames().flatMap((name) => inside(name, `${place}.${name}`, true)),
      ...inside(UNDECLARED, `${place}.*`, false),
      ...Array.from({ length: tupleLength }, (_, index) => inside(index, `${place}[${index}]`, false)).flat(),
      ...inside(tupleLength, `${place}[]`, false),
    ];
  }

  const findings = compare(root, new MetadataLocation([old]), new MetadataLocation([next]));
  return work > MAX_WORK
    ? [[root, 'changed, and has too many cases to compare what is sensitive', true]]
    : findings;
}
