import { type Comparison, type Direction, type Finding, compareCached } from './comparison.js';
import { asList, asMap, asNode, type Node, pairByKey, formatValue } from './document-node.js';
import { compareValues } from './values.js';
import { type Variant, variantsOf } from './variants.js';

const typesOf = (variants: Variant[]): Set<string> => new Set(variants.map(({ type }) => type));
const kindOf = ({ type }: Variant): string => (type === 'integer' ? 'number' : type);
const labelOf = ({ name, type, schema }: Variant): string =>
  name || (Array.isArray(schema.enum) ? schema.enum.map(formatValue).join(', ') : type);
const hasRule = ({ schema }: Variant): boolean => 'x-rule' in schema;
const describeTypes = (types: Set<string>): string => [...types].sort().join(' or ') || 'nothing';

/** Compares two schemas, and all that they contain, for data that travels in one direction. */
export function compareSchemas(
  comparison: Comparison,
  direction: Direction,
  place: string,
  old: unknown,
  next: unknown,
): void {
  compareCached(comparison, ['schema', direction, place, old, next], (recording) =>
    new SchemaComparison(recording, direction).compare(place, old, next),
  );
}

class SchemaComparison {
  constructor(
    private readonly comparison: Comparison,
    private readonly direction: Direction,
    /**
     * The pairs of schemas that are being compared now. Skipping them ends the recursion of a recursive
     * schema.
     */
    private readonly inProgress = new Set<string>(),
    /** Limits the search for compatible union members, which grows exponentially with nested unions. */
    private readonly searchBudget = { left: 1000 },
  ) {}

  compare(place: string, old: unknown, next: unknown): void {
    if (old === undefined && next === undefined) return;
    const pair = JSON.stringify([old, next]);
    if (this.inProgress.has(pair)) return;
    this.inProgress.add(pair);
    const before = variantsOf(this.comparison.old, old);
    const after = variantsOf(this.comparison.next, next);
    this.#compareTypes(place, typesOf(before), typesOf(after));
    for (const kind of new Set(before.map(kindOf))) {
      const ofKind = (variant: Variant): boolean => kindOf(variant) === kind;
      // Only a rule can make two schemas for null differ.
      if ((kind !== 'null' || [...before, ...after].some(hasRule)) && after.some(ofKind))
        this.#compareUnions(place, before.filter(ofKind), after.filter(ofKind));
    }
    this.inProgress.delete(pair);
  }

  #compareTypes(place: string, old: Set<string>, next: Set<string>): void {
    if (describeTypes(old) === describeTypes(next)) return;
    const [sent, accepted] = this.direction === 'input' ? [old, next] : [next, old];
    const isCompatible =
      accepted.has('any') ||
      [...sent].every((type) => accepted.has(type) || (type === 'integer' && accepted.has('number')));
    this.comparison.report(
      place,
      `type changed from ${describeTypes(old)} to ${describeTypes(next)}`,
      !isCompatible,
    );
  }

  /**
   * Pairs the members of two unions and compares each pair. Members are matched first by name, then by an
   * identical schema, then by compatibility, and finally by order.
   */
  #compareUnions(place: string, old: Variant[], next: Variant[]): void {
    const findByName = (variant: Variant, among: Variant[]): Variant | undefined =>
      among.find(({ name }) => name !== '' && name === variant.name);
    const unmatched = new Set(next.filter((variant) => !findByName(variant, old)));
    const take = (after: Variant | undefined): Variant | undefined =>
      after && unmatched.delete(after) ? after : undefined;
    const bySchema = new Map([...unmatched].map((after) => [formatValue(after.schema), after]));
    const pairs = old
      .map(
        (before) =>
          [before, findByName(before, next) ?? take(bySchema.get(formatValue(before.schema)))] as const,
      )
      .map(
        ([before, after]) => [before, after ?? take(this.#findCompatible(before, [...unmatched]))] as const,
      );
    for (const [before, after = take([...unmatched][0])] of pairs) {
      if (!after) {
        this.comparison.report(place, `alternative ${labelOf(before)} removed`, true);
        continue;
      }
      // One member may have changed from number to integer while the union as a whole has the same types.
      if (Math.max(old.length, next.length) > 1)
        this.#compareTypes(place, typesOf([before]), typesOf([after]));
      // A component is reported under its own name, so that its change is listed once for all its uses.
      this.#compareVariants((before.name === after.name && before.name) || place, before, after);
    }
    for (const variant of unmatched)
      this.comparison.report(place, `alternative ${labelOf(variant)} added`, false);
  }

  #findCompatible(before: Variant, choices: Variant[]): Variant | undefined {
    if (choices.length < 2) return undefined;
    return choices.find((after) => {
      if (this.searchBudget.left-- <= 0) return false;
      let isCompatible = before.type === after.type;
      const report = (...[, , breaking]: Finding): void => void (isCompatible &&= !breaking);
      new SchemaComparison(
        { ...this.comparison, report },
        this.direction,
        this.inProgress,
        this.searchBudget,
      ).#compareVariants('', before, after);
      return isCompatible;
    });
  }

  #compareVariants(place: string, { schema: old }: Variant, { schema: next }: Variant): void {
    compareValues(this.comparison, this.direction, place, old, next);
    this.#compareFields(place, old, next);
    this.compare(`${place}[]`, old.items, next.items);

    const [wasClosed, isClosed] = [old, next].map((schema) => schema.additionalProperties === false);
    if (wasClosed !== isClosed) {
      const change = isClosed ? 'other fields are no longer allowed' : 'other fields are now allowed';
      this.comparison.report(place, change, Boolean(isClosed) && this.direction === 'input');
    } else if (!isClosed) this.compare(`${place}.*`, old.additionalProperties, next.additionalProperties);
  }

  #compareFields(owner: string, old: Node, next: Node): void {
    const { report } = this.comparison;
    const input = this.direction === 'input';
    for (const [name, before, after] of pairByKey(fieldsOf(old), fieldsOf(next))) {
      const place = `${owner}.${name}`;
      const [wasRequired, isRequired] = [
        asList(old.required).includes(name),
        asList(next.required).includes(name),
      ];
      if (after === undefined) report(place, 'field removed', true);
      else if (before === undefined && isDescribed(old, name))
        report(
          place,
          'field added, which may refuse values that another rule of the schema allowed for it',
          true,
        );
      else if (before === undefined) {
        report(place, input && isRequired ? 'required field added' : 'field added', input && isRequired);
        // The object was a map, so this key already had the type of `additionalProperties`.
        if (Object.keys(asNode(old.additionalProperties)).length > 0)
          this.compare(place, old.additionalProperties, after);
      } else {
        if (isRequired && !wasRequired) report(place, 'now required', input);
        if (wasRequired && !isRequired) report(place, 'now optional', !input);
        this.compare(place, before, after);
      }
    }
  }
}

/** Returns whether clients may send a key although it is not a field. `normalise` sets `x-described`. */
const isDescribed = ({ additionalProperties, 'x-described': names }: Node, name: string): boolean =>
  additionalProperties !== false && (names === true || asList(names).includes(name));

/**
 * Returns an object's fields. A name that is in `required` but not in `properties` is a field of any type.
 */
function fieldsOf({ required, properties }: Node): Map<string, unknown> {
  const fields = asMap(properties);
  for (const name of asList(required).map(String)) if (!fields.has(name)) fields.set(name, true);
  return fields;
}
