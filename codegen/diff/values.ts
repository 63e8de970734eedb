import { canonicalJson } from '../metadata/json-schema.js';
import type { Comparison, Direction } from './comparison.js';
import { asList, asMap, asText, type Node, pairByKey, formatValue } from './document-node.js';

/**
 * Each entry has the keywords that set one bound together, the sign that makes a tighter bound the greater
 * number, and the value that means no bound once the sign is applied.
 */
const BOUNDS: [names: string[], sign: number, loosest: number][] = [
  [['minimum', 'exclusiveMinimum'], 1, -Infinity],
  [['maximum', 'exclusiveMaximum'], -1, -Infinity],
  ...['Length', 'Items', 'Properties', 'Contains'].flatMap((what): typeof BOUNDS => [
    [[`min${what}`], 1, 0],
    [[`max${what}`], -1, -Infinity],
  ]),
];
const RULES = `multipleOf uniqueItems readOnly not if then else contains propertyNames dependentSchemas
  unevaluatedProperties`.split(/\s+/);
/**
 * These keywords exempt values from `items` or `additionalProperties`, so removing one can also reject input.
 */
const EXCEPTIONS = ['prefixItems', 'patternProperties'];

/** Compares which values two schemas of one type allow. */
export function compareValues(
  { report }: Comparison,
  direction: Direction,
  place: string,
  old: Node,
  next: Node,
): void {
  const input = direction === 'input';
  const differs = (name: string): boolean => canonicalJson(old[name]) !== canonicalJson(next[name]);
  const keyword = (name: string, breaking: boolean): void => {
    const [before, after] = [formatValue(old[name]), formatValue(next[name])];
    if (differs(name)) report(place, `${name} changed from ${before} to ${after}`, breaking);
  };
  keyword('format', input ? next.format !== undefined : old.format !== undefined);
  keyword('default', input && old.default !== undefined);
  for (const [names, sign, loosest] of BOUNDS) {
    const boundsOf = (schema: Node): number[] =>
      names.map((name) => sign * Number(schema[name] ?? sign * loosest));
    const [oldBound = loosest, oldExclusive = -Infinity] = boundsOf(old);
    const [bound = loosest, exclusive = -Infinity] = boundsOf(next);
    const tighter =
      bound > Math.max(oldBound, oldExclusive) || (exclusive >= oldBound && exclusive > oldExclusive);
    for (const name of names) keyword(name, input && tighter);
  }
  // There is no cheap way to tell whether one such rule allows everything that another allows, so any new or
  // changed rule counts as breaking for input.
  for (const name of RULES)
    keyword(
      name,
      input && (name === 'uniqueItems' || name === 'readOnly' ? next[name] === true : name in next),
    );
  keyword(
    'pattern',
    input &&
      'pattern' in next &&
      !('pattern' in old && asText(next.pattern).startsWith(`${asText(old.pattern)}|`)),
  );
  for (const name of EXCEPTIONS) keyword(name, input);
  const dependencies = new Set(dependenciesOf(old));
  keyword('dependentRequired', input && dependenciesOf(next).some((pair) => !dependencies.has(pair)));
  if (differs('x-rule'))
    report(
      place,
      'changed within allOf, not, a condition or alternatives that overlap, which cannot be compared',
      true,
    );
  if (old['x-sensitive'] !== next['x-sensitive'])
    report(place, next['x-sensitive'] ? 'now sensitive, and so read as ***' : 'no longer sensitive', true);

  const [before, after] = [enumOf(old), enumOf(next)];
  if (!before || !after) {
    if (after) report(place, 'now limited to an enum', input);
    if (before) report(place, 'no longer limited to an enum', false);
    return;
  }
  for (const [value, was, is] of pairByKey(before, after)) {
    if (!is) report(place, `enum value ${value} removed`, true);
    else if (!was) report(place, `enum value ${value} added`, false);
    else if (was !== is) report(place, `enum value ${value} is now ${is}`, input && is === 'retired');
  }
}

/** Returns a text for each pair of fields in `dependentRequired`. */
const dependenciesOf = ({ dependentRequired }: Node): string[] =>
  [...asMap(dependentRequired)].flatMap(([field, others]) =>
    asList(others).map((other) => formatValue([field, other])),
  );

/** Maps each allowed value to its status in the registry. Returns undefined if the schema is not an enum. */
function enumOf(schema: Node): Map<string, string> | undefined {
  // An empty registry is published as a plain string, although it allows no value.
  const values =
    'const' in schema ? [schema.const] : (schema.enum ?? (schema['x-registry'] ? [] : undefined));
  if (!values) return undefined;
  const statuses = asList(schema['x-enum-statuses']);
  return new Map(
    asList(values).map((value, index) => [formatValue(value), asText(statuses[index]) || 'active']),
  );
}
