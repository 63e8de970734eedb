import { DEFAULT_BODY_LIMIT } from '../contract/operations.js';
import type { Comparison } from './comparison.js';
import { asList, asText, type Node, show } from './node.js';

/** What else on an operation its callers depend on, and when a change of it breaks them. */
const BREAKS: Record<string, (old: unknown, next: unknown) => boolean> = {
  servers: () => true,
  'x-signed': (_old, next) => Boolean(next),
  'x-body-limit': (old = DEFAULT_BODY_LIMIT, next = DEFAULT_BODY_LIMIT) => Number(next) < Number(old),
  // A sunset is a removal with a date on it.
  'x-sunset': (old, next) => next !== undefined && (old === undefined || asText(next) < asText(old)),
  'x-sdk-positional': (old, next) =>
    old === undefined || asList(old).some((name, index) => asList(next)[index] !== name),
};

export function compareExtensions({ report }: Comparison, old: Node, next: Node): void {
  for (const [name, breaks] of Object.entries(BREAKS)) {
    const [before, after] = [show(old[name]), show(next[name])];
    if (before !== after) report(name, `changed from ${before} to ${after}`, breaks(old[name], next[name]));
  }
}
