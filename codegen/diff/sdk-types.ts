import type { Contract } from '../contract/document.js';
import { typedEvents, withMetadata } from '../metadata/contract.js';
import type { ObjectShape, Shape } from '../metadata/shape.js';
import { emitMetadataTypes } from '../python/metadata.js';
import { type RegisteredType, sortByName } from '../registry.js';
import { signatureOf } from './shape-members.js';
import { findBreaks, type TypeChange } from './shapes.js';

/**
 * Lists the changes to the types that the SDKs have for the metadata of existing event types.
 *
 * Constants need no comparison. A constant depends only on its own name, and a registry cannot hold two names
 * that give the same constant, so one disappears only with its type or widget.
 */
export function diffSdkTypes(old: RegisteredType[], next: RegisteredType[]): TypeChange[] {
  const classNames = new Map<ObjectShape, string>();
  const [before, after] = [shapesOf(old, classNames), shapesOf(next, classNames)];
  const oldNames = new Set(old.map(({ name }) => name));
  return next.flatMap(({ name, metadataCheck = 'enforce' }): TypeChange[] => {
    const [was, is] = [before.get(name), after.get(name)];
    const place = `eventTypes ${name}`;
    if (!is || !oldNames.has(name)) return [];
    if (!was)
      return [
        {
          place,
          change: `schema added, to ${metadataCheck}`,
          reason: 'the SDKs accepted any metadata for this type',
        },
      ];
    const breaks = findBreaks(`${place} metadata`, was, is, classNames);
    if (breaks.length > 0 || signatureOf(was) === signatureOf(is)) return breaks;
    return [{ place: `${place} metadata`, change: 'its type in the SDKs changed' }];
  });
}

/**
 * Returns the shape of each event type that has a schema, and adds the names of Python's classes to
 * `classNames`. The emitter itself chooses them, because a name depends on all the types before it.
 */
function shapesOf(types: RegisteredType[], classNames: Map<ObjectShape, string>): Map<string, Shape> {
  const empty = { components: { schemas: {} } } as Contract;
  const contract = withMetadata(empty, sortByName(types));
  emitMetadataTypes(contract, classNames);
  return new Map(typedEvents(contract).map(({ eventType, shape }) => [eventType, shape]));
}
