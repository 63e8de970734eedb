import type { Shape } from './shape.js';

/** Describes a shape in words, such as `list of string or null`. It does not list the fields of an object. */
export function describeShape(shape: Shape): string {
  switch (shape.kind) {
    case 'any':
      return 'any value';
    case 'literal':
      return JSON.stringify(shape.value);
    case 'array': {
      const items = describeShape(shape.items);
      return `list of ${shape.items.kind === 'union' ? `(${items})` : items}`;
    }
    case 'tuple':
      return `tuple of (${shape.of.map(describeShape).join(', ')})`;
    case 'union':
      return [...new Set(shape.of.map(describeShape))].join(' or ') || 'no value';
    default:
      return shape.kind;
  }
}
