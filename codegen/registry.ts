import { hash } from 'node:crypto';
import type { Contract, Schema } from './contract/document.js';
import { typeScriptMember } from './identifiers.js';
import { withMetadata } from './metadata/contract.js';
import type { RegisteredType } from './registered-type.js';
import { commentSafeText } from './text.js';

export type { RegisteredType, TypeStatus } from './registered-type.js';

/** The four registries, each with the enum schema that it fills and its route. */
export const REGISTRIES = {
  widgetTypes: { schema: 'WidgetType', path: '/widget-types' },
  eventTypes: { schema: 'EventType', path: '/event-types' },
  annotationCategories: { schema: 'AnnotationCategory', path: '/annotation-categories' },
  policyScopes: { schema: 'PolicyScope', path: '/policy-scopes' },
} as const;

export type RegistryName = keyof typeof REGISTRIES;
export const REGISTRY_NAMES = Object.keys(REGISTRIES) as RegistryName[];

export type Registry<Type = RegisteredType> = Record<RegistryName, Type[]>;

/** Builds an object with one value for each registry. */
export function byRegistry<T>(make: (name: RegistryName) => T): Record<RegistryName, T> {
  return Object.fromEntries(REGISTRY_NAMES.map((name) => [name, make(name)])) as Record<RegistryName, T>;
}

/** Names in a registry must be unique even after their separators are removed. */
export const withoutSeparators = (name: string): string => name.replace(/[-_.]/g, '');

/** Sorts by code point, so that output depends neither on a locale nor on the order of the source. */
export function sortByName<Type extends { name: string }>(types: Type[]): Type[] {
  return types.toSorted((a, b) => (a.name < b.name ? -1 : 1));
}

/** Returns the contract with its enums and metadata schemas replaced by those of the registry. */
export function fillEnums(contract: Contract, registry: Registry): Contract {
  const schemas = { ...contract.components.schemas };
  for (const name of REGISTRY_NAMES) {
    const { schema } = REGISTRIES[name];
    const { type, description } = schemas[schema] ?? {};
    schemas[schema] = { type, description, 'x-registry': name, ...enumOf(sortByName(registry[name])) };
  }
  return withMetadata(
    { ...contract, components: { ...contract.components, schemas } },
    sortByName(registry.eventTypes),
  );
}

function enumOf(types: RegisteredType[]): Schema {
  // Validators and generators reject `enum: []`, so an empty registry is published as a plain string.
  if (types.length === 0) return {};
  return {
    enum: types.map(({ name }) => name),
    'x-enum-varnames': types.map(({ name }) => typeScriptMember(name)),
    'x-enum-descriptions': types.map(({ description }) => commentSafeText(description ?? '')),
    'x-enum-statuses': types.map(({ status }) => status ?? 'active'),
  };
}

/** Adds the enum `WidgetId`, which lists one hub's widgets, to a filled contract. */
export function withWidgets(
  contract: Contract,
  widgets: { id: string; slug: string; name: string }[],
): Contract {
  const sorted = sortByName(widgets.map(({ id, slug, name }) => ({ id, name: slug, description: name })));
  const WidgetId: Schema = {
    type: 'string',
    description: "The ids of this hub's widgets, by their slugs.",
    'x-registry': 'widgets',
    ...enumOf(sorted),
    ...(sorted.length > 0 && {
      enum: sorted.map(({ id }) => id),
      'x-enum-labels': sorted.map(({ name }) => name),
    }),
  };
  const schemas = { ...contract.components.schemas, WidgetId };
  return { ...contract, components: { ...contract.components, schemas } };
}

const digests = new WeakMap<Contract, string>();

/**
 * Returns a hash that identifies the vocabulary. It omits schema versions, because a registry file has none.
 * It is cached, because each generated file asks for it.
 */
export function vocabularyDigest(filled: Contract): string {
  const known = digests.get(filled);
  if (known !== undefined) return known;
  const parts = Object.values(filled.components.schemas).flatMap(
    ({ 'x-metadata-of': metadataInfo, ...schema }) =>
      (schema['x-registry'] ?? metadataInfo) ? [[metadataInfo?.eventType, metadataInfo?.check, schema]] : [],
  );
  const digest = hash('sha256', JSON.stringify(parts)).slice(0, 12);
  digests.set(filled, digest);
  return digest;
}

export interface EnumMember {
  value: string;
  /** The text from which the member's identifier is derived. */
  label: string;
  /** The description, already made safe for comments. It may be empty. */
  description: string;
  status: string;
}

/** Returns the registry enums of a filled contract, for the emitters. */
export function registryEnums(contract: Contract): { name: string; schema: Schema; members: EnumMember[] }[] {
  return Object.entries(contract.components.schemas)
    .filter(([, schema]) => schema['x-registry'])
    .map(([name, schema]) => ({
      name,
      schema,
      members: (schema.enum ?? []).map((value, index) => ({
        value,
        label: schema['x-enum-labels']?.[index] ?? value,
        description: schema['x-enum-descriptions']?.[index] ?? '',
        status: schema['x-enum-statuses']?.[index] ?? 'active',
      })),
    }));
}

/** The notes in an SDK's documentation for types that should no longer be used. */
export const STATUS_NOTES: Record<string, string | undefined> = {
  deprecated: 'Deprecated: it still works, but is being phased out.',
  retired: 'Retired: it can be read, but writes that use it are rejected.',
};
