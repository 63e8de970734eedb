import { hash } from 'node:crypto';
import { typeOfValue } from '../metadata/json-schema.js';
import type { Shape } from '../metadata/shape.js';

export const membersOf = (shape: Shape): Shape[] => (shape.kind === 'union' ? shape.of : [shape]);

export const isContainer = ({ kind }: Shape): boolean => ['object', 'array', 'tuple'].includes(kind);

/** Returns the kind of a shape, where a literal has the kind of its value. */
export const baseKindOf = (shape: Shape): string =>
  shape.kind === 'literal' ? typeOfValue(shape.value) : shape.kind;

/** Returns the kinds that include every value of a scalar. */
export const kindsIncluding = (scalar: Shape): string[] =>
  baseKindOf(scalar) === 'integer' ? ['any', 'integer', 'number'] : ['any', baseKindOf(scalar)];

/** Returns a function that tells whether a shape allows every value of a scalar. */
export function acceptorOf(shape: Shape): (scalar: Shape) => boolean {
  const members = membersOf(shape);
  const values = new Set(members.flatMap((member) => (member.kind === 'literal' ? member.value : [])));
  const kinds = new Set<string>(members.map(({ kind }) => kind));
  if (values.has(true) && values.has(false)) kinds.add('boolean');
  return (scalar) =>
    (scalar.kind === 'literal' && values.has(scalar.value)) ||
    kindsIncluding(scalar).some((kind) => kinds.has(kind));
}

const signatures = new WeakMap<Shape, string>();

/** Returns a text that is equal for two shapes exactly if they differ at most in the order of fields and cases. */
export function signatureOf(shape: Shape): string {
  const signature = signatures.get(shape) ?? makeSignature(shape);
  signatures.set(shape, signature);
  return signature;
}

function makeSignature(shape: Shape): string {
  const of = (parts: string[]): string => hash('sha1', `${shape.kind}(${parts.join()})`, 'base64');
  switch (shape.kind) {
    case 'literal':
      return JSON.stringify(shape.value);
    case 'array':
      return of([signatureOf(shape.items)]);
    case 'tuple':
      return of(shape.of.map(signatureOf));
    case 'union': {
      const distinct = [...new Set(shape.of.map(signatureOf))].sort();
      return distinct.length === 1 ? distinct.join() : of(distinct);
    }
    case 'object': {
      const fields = shape.fields.map((field) =>
        JSON.stringify([field.name, field.required, signatureOf(field.shape)]),
      );
      return of([...fields.sort(), shape.others ? signatureOf(shape.others) : '']);
    }
    default:
      return shape.kind;
  }
}
