/**
 * Go has no union types, so the cases of a union of objects share one struct. A new case then only adds optional
 * fields to it, and a receiver needs no rule to tell the cases apart.
 */
import { baseKindOf, isContainer, membersOf } from '../diff/shape-members.js';
import { asObject } from '../metadata/json-schema.js';
import type { Field, ObjectShape, Shape } from '../metadata/shape.js';

export interface MergedField {
  name: string;
  shape: Shape;
  /** Whether every case requires the field. */
  required: boolean;
  description: string | undefined;
  isDeprecated: boolean;
  /** The cases that have the field, if only some do and a field with a constant tells them apart. */
  onlyWhen: { field: string; values: (string | number | boolean)[] } | undefined;
}

export function mergeObjects(cases: ObjectShape[]): { fields: MergedField[]; others: Shape | undefined } {
  const byName = new Map<string, Map<ObjectShape, Field>>();
  for (const object of cases)
    for (const field of object.fields)
      byName.set(field.name, (byName.get(field.name) ?? new Map<ObjectShape, Field>()).set(object, field));

  const discriminator = [...byName].find(
    ([, fields]) =>
      fields.size === cases.length && [...fields.values()].every(({ shape }) => shape.kind === 'literal'),
  );
  const constantOf = (object: ObjectShape): (string | number | boolean)[] => {
    const shape = discriminator?.[1].get(object)?.shape;
    return shape?.kind === 'literal' ? [shape.value] : [];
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
      onlyWhen:
        discriminator && !isInAll
          ? { field: discriminator[0], values: [...new Set([...inCases.keys()].flatMap(constantOf))] }
          : undefined,
    };
  });
  const others = cases.flatMap((object) => object.others ?? []);
  return { fields, others: others.length > 0 ? { kind: 'union', of: others } : undefined };
}

/** Reduces a shape to kinds that need no declaration. A copy of the whole shape for each field would grow exponentially. */
function kindsOf(shape: Shape): Shape[] {
  const kinds = membersOf(shape).map((member) => (isContainer(member) ? 'any' : baseKindOf(member)));
  return [...new Set(kinds)].map((kind) => ({ kind }) as Shape);
}

const isDeprecated = ({ declarations }: Field): boolean =>
  declarations.some((part) => (asObject(part) as { deprecated?: unknown }).deprecated === true);
