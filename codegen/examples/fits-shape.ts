import { getOwn, isObject, typeOfValue } from '../metadata/json-schema.js';
import { NEVER, type Shape } from '../metadata/shape.js';

const membersOf = (shape: Shape): Shape[] => (shape.kind === 'union' ? shape.of : [shape]);

/**
 * Returns whether every SDK's type for a shape accepts the value as a literal. The types are stricter than the hub:
 * they refuse an undeclared field, for example.
 */
export function fitsShape(value: unknown, shape: Shape): boolean {
  switch (shape.kind) {
    case 'any':
      return true;
    case 'literal':
      return value === shape.value;
    case 'integer':
      return Number.isSafeInteger(value);
    case 'number':
      return typeof value === 'number';
    case 'union':
      return shape.of.some((member) => fitsShape(value, member));
    case 'array':
      return Array.isArray(value) && value.every((item) => fitsShape(item, shape.items));
    case 'tuple':
      return (
        Array.isArray(value) &&
        value.length === shape.of.length &&
        shape.of.every((item, index) => fitsShape(value[index], item))
      );
    case 'object':
      return (
        isObject(value) &&
        shape.fields.every(({ name, required }) => !required || getOwn(value, name) !== undefined) &&
        Object.entries(value).every(([name, part]) => fitsShape(part, shapeAt(shape, name)))
      );
    default:
      return typeOfValue(value) === shape.kind;
  }
}

/** Returns the shape of a property or an item, in any case of a union. */
export function shapeAt(shape: Shape, step: string | number): Shape {
  if (shape.kind === 'any') return shape;
  if (shape.kind === 'union')
    return { kind: 'union', of: shape.of.flatMap((member) => membersOf(shapeAt(member, step))) };
  if (typeof step === 'number')
    return shape.kind === 'array'
      ? shape.items
      : ((shape.kind === 'tuple' ? shape.of[step] : undefined) ?? NEVER);
  if (shape.kind !== 'object') return NEVER;
  // Python's TypedDict has no room for other keys beside its fields.
  if (shape.fields.length === 0) return shape.others ?? NEVER;
  return shape.fields.find(({ name }) => name === step)?.shape ?? NEVER;
}
