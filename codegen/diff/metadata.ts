import type { MetadataSchema } from '../metadata/json-schema.js';
import type { Finding } from './comparison.js';
import { diffMasking } from './masking.js';
import { normalise } from './normalise.js';
import { compareSchemas } from './schemas.js';

/**
 * Lists the changes between two metadata schemas of an event type. Clients both send and read metadata, so a
 * change is breaking if it is breaking in either direction.
 */
export function diffMetadata(place: string, old: MetadataSchema, next: MetadataSchema): Finding[] {
  const findings = new Map<string, Finding>();
  const report = (...[at, change, breaking]: Finding): void => {
    const key = JSON.stringify([at, change]);
    findings.set(key, [at, change, breaking || (findings.get(key)?.[2] ?? false)]);
  };
  const [before, after] = [normalise(old), normalise(next)];
  for (const direction of ['input', 'output'] as const)
    compareSchemas({ old: {}, next: {}, report, cache: new Map() }, direction, place, before, after);
  // A place that is already reported as breaking, such as a removed field, needs no second finding.
  const broken = [...findings.values()].filter(([, , breaking]) => breaking).map(([at]) => at);
  const isInside = (at: string, outer: string): boolean =>
    at.startsWith(outer) && /^($|[.[])/.test(at.slice(outer.length));
  const masking = diffMasking(place, old, next).filter(
    ([at]) => !broken.some((outer) => isInside(at, outer)),
  );
  return [...findings.values(), ...masking];
}
