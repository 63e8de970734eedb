import { REGISTRIES, REGISTRY_NAMES } from '../registry.js';
import { type Contract, resolve, type Schema } from './document.js';
import type { Operation } from './operations.js';

/** The ids of the operations that a collection has of those which most have. */
export type StandardOperations = Partial<Record<'list' | 'show' | 'create' | 'update', string>>;

/** Tells them by their paths and methods. A collection goes by its record's name, or by its registry's. */
export function standardOperations(operations: Operation[]): Record<string, StandardOperations> {
  const collections: Record<string, StandardOperations> = {};
  for (const { id, path, spec } of operations) {
    const record = spec['x-list-of'];
    if (!record || path.includes('{')) continue;
    const find = (method: string, rest: string): string | undefined =>
      operations.find(
        (other) => other.method === method && other.path.replace(/\{\w+\}/, '{}') === path + rest,
      )?.id;
    const name = REGISTRY_NAMES.find((registry) => REGISTRIES[registry].path === path) ?? record;
    collections[name] = {
      list: id,
      show: find('get', '/{}'),
      create: find('post', ''),
      update: find('patch', '/{}'),
    };
  }
  return collections;
}

/** The fields of an operation's body that name a registered type, each with its registry. */
export function typeFields(contract: Contract, { body }: Operation): Record<string, string> {
  const registryOf = (field: Schema): string | undefined =>
    resolve(contract, field)['x-registry'] ?? field.anyOf?.map(registryOf).find(Boolean);
  const fields = Object.entries((body && resolve(contract, body.schema).properties) ?? {});
  return Object.fromEntries(
    fields.flatMap(([name, field]) => (registryOf(field) ? [[name, registryOf(field)]] : [])),
  ) as Record<string, string>;
}
