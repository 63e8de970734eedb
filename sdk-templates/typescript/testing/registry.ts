/** The registered types that the package was built with. */
import { type MetadataRules, rulesFor } from '../../../codegen/metadata/rules.js';
import type { FakeRegistry, FakeType } from '../../../codegen/testing/rules.js';
import { excerpt, type FieldPath, type Problem } from '../../../server/runtime/api-error.js';
import { nearMiss } from '../../../server/runtime/input/suggest.js';
import { REGISTRY_TABLES } from '../../../server/runtime/vocabulary/tables.js';
import { RULES } from './testing-rules.js';

const REGISTRY_PATHS = { eventTypes: '/event-types', annotationCategories: '/annotation-categories' };

const compiled = new Map<string, MetadataRules>();

export const findType = (registry: FakeRegistry, name: string): FakeType | undefined =>
  RULES[registry].find((type) => type.name === name);

/** Returns the rules of an event type's schema, if it has one. A schema is compiled when it is first used. */
export function rulesOf(eventType: string): MetadataRules | undefined {
  const schema = findType('eventTypes', eventType)?.metadata?.schema;
  if (schema && !compiled.has(eventType)) compiled.set(eventType, rulesFor(schema, { kind: 'any' }));
  return compiled.get(eventType);
}

export function unregistered(
  registry: FakeRegistry,
  name: string,
  path: FieldPath,
  suggest: boolean,
): Problem {
  const { noun, unregistered: code } = REGISTRY_TABLES[registry];
  const usable = suggest ? RULES[registry].filter(({ isRetired }) => !isRetired) : [];
  const suggestion = nearMiss(
    name,
    usable.map((type) => type.name),
  );
  return {
    path,
    code,
    headline: `Unregistered ${noun}`,
    message: `is not a registered ${noun}${suggestion ? `; did you mean ${suggestion}?` : ''}`,
    extras: { value: excerpt(name), registry: `/api/v2${REGISTRY_PATHS[registry]}`, suggestion },
  };
}

export function retiredProblem(registry: FakeRegistry, name: string, path: FieldPath): Problem | undefined {
  if (!findType(registry, name)?.isRetired) return undefined;
  const message = `is the retired ${REGISTRY_TABLES[registry].noun} ${name}, which can no longer be written`;
  return { path, code: 'retired_type', message, extras: { value: name } };
}
