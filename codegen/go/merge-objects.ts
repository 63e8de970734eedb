/**
 * Go has no union types, so the cases of a union of objects share one struct. A new case then only adds optional
 * fields to it, and a receiver needs no rule to tell the cases apart.
 */
import { baseKindOf, isContainer, membersOf } from '../diff/shape-members.js';
import { describeRules, discriminatorOf } from '../metadata/describe-fields.js';
import { asObject } from '../metadata/json-schema.js';
import type { Field, ObjectShape, Shape } from '../metadata/shape.js';
import { goScalar, goString } from './syntax.js';

/**
 * The cases of a union that declare a property, by the values of the discriminator, or `some` if there is none. In
 * another case, a valid event may lack the property or have a value of any type in it.
 */
export type Cases = { field: string; values: (string | number | boolean)[] } | 'some';

export interface MergedField {
  name: string;
  shape: Shape;
  /** Whether every case requires the field. */
  required: boolean;
  description: string | undefined;
  isDeprecated: boolean;
  /** What the hub checks beyond the Go type, if all cases agree on it. */
  rules: string[];
  isInAllCases: boolean;
  cases: Cases | undefined;
}

interface MergedObject {
  fields: MergedField[];
  others: Shape | undefined;
  casesWithOthers: Cases | undefined;
}

export function mergeObjects(cases: ObjectShape[]): MergedObject {
  const byName = new Map<string, Map<ObjectShape, Field>>();
  for (const object of cases)
    for (const field of object.fields)
      byName.set(field.name, (byName.get(field.name) ?? new Map<ObjectShape, Field>()).set(object, field));

  const discriminator = discriminatorOf(cases);
  const constants = new Map(cases.map((object, index) => [object, discriminator?.values[index]]));
  // Even a list of all cases says something, because a safe change can add a case.
  const casesOf = (objects: ObjectShape[]): Cases | undefined => {
    if (!discriminator) return objects.length < cases.length ? 'some' : undefined;
    return { field: discriminator.field, values: objects.flatMap((object) => constants.get(object) ?? []) };
  };
  // A map may have any key, also one that is a field of another case.
  const maps = cases.flatMap((object) =>
    object.others && (object.fields.length === 0 || object.others.kind !== 'any')
      ? { object, kinds: kindsOf(object.others) }
      : [],
  );

  const fields = [...byName].map(([name, inCases]): MergedField => {
    const each = [...inCases.values()];
    const isInAll = each.length === cases.length;
    const inMaps = maps.flatMap(({ object, kinds }) => (inCases.has(object) ? [] : kinds));
    return {
      name,
      shape: { kind: 'union', of: [...each.map(({ shape }) => shape), ...inMaps] },
      required: isInAll && each.every(({ required }) => required),
      description: each.map(({ schema }) => schema.description).find(Boolean),
      isDeprecated: each.every(isDeprecated),
      rules: commonRules(each),
      isInAllCases: isInAll,
      cases: name === discriminator?.field ? undefined : casesOf([...inCases.keys()]),
    };
  });
  const others = cases.flatMap((object) => object.others ?? []);
  return {
    fields,
    others: others.length > 0 ? { kind: 'union', of: others } : undefined,
    casesWithOthers: casesOf(cases.filter((object) => object.others)),
  };
}

function commonRules(fields: Field[]): string[] {
  const [first = [], ...more] = fields.map((field) => [
    ...listedValues(field.shape),
    ...describeRules(field, (text) => (/^[\w-]+$/.test(text) ? text : goString(text))),
  ]);
  return first.filter((rule) => more.every((rules) => rules.includes(rule)));
}

/** Only strings get constants, so the doc comment lists the numbers and booleans that a field allows. */
function listedValues(shape: Shape): string[] {
  const members = shape.kind === 'union' ? shape.of : [shape];
  const values = members.flatMap((member) =>
    member.kind === 'literal' && typeof member.value !== 'string' ? goScalar(member.value) : [],
  );
  return values.length > 0 && values.length === members.length ? [`is ${values.join(' or ')}`] : [];
}

/** Reduces a shape to kinds that need no declaration. A copy of the whole shape for each field would grow exponentially. */
function kindsOf(shape: Shape): Shape[] {
  const kinds = membersOf(shape).map((member) => (isContainer(member) ? 'any' : baseKindOf(member)));
  return [...new Set(kinds)].map((kind) => ({ kind }) as Shape);
}

const isDeprecated = ({ declarations }: Field): boolean =>
  declarations.some((part) => (asObject(part) as { deprecated?: unknown }).deprecated === true);
