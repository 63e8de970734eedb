import { DEFAULT_BODY_LIMIT } from '../contract/operations.js';
import { snakeCase } from '../identifiers.js';
import type { Comparison } from './comparison.js';
import { asList, asMap, asNode, asText, resolveRef, type Node, formatValue } from './document-node.js';

/**
 * Other fields of an operation that callers depend on. Each function returns whether a change is breaking.
 */
const IS_BREAKING: Record<string, (old: unknown, next: unknown) => boolean> = {
  servers: () => true,
  'x-signed': (_old, next) => Boolean(next),
  'x-body-limit': (old = DEFAULT_BODY_LIMIT, next = DEFAULT_BODY_LIMIT) => Number(next) < Number(old),
  // A sunset date announces a removal, so a new or earlier date is breaking.
  'x-sunset': (old, next) => next !== undefined && (old === undefined || asText(next) < asText(old)),
};

/** A hub's path prefix is left out of an operation's servers, so that two hubs can be compared. */
function valueOf(operation: Node, name: string): unknown {
  if (name !== 'servers' || operation.servers === undefined) return operation[name];
  return asList(operation.servers).map((value) => {
    const { 'x-path-prefix': prefix, ...server } = asNode(value);
    return prefix ? { ...server, url: asText(server.url).slice(asText(prefix).length) || '/' } : server;
  });
}

export function compareExtensions({ report }: Comparison, old: Node, next: Node): void {
  for (const [name, isBreaking] of Object.entries(IS_BREAKING)) {
    const [before, after] = [formatValue(valueOf(old, name)), formatValue(valueOf(next, name))];
    if (before !== after)
      report(name, `changed from ${before} to ${after}`, isBreaking(old[name], next[name]));
  }
}

/**
 * Checks that the Python SDK's positional arguments keep their positions. New ones may be added at the end.
 * This applies only to a hub's own contract.
 */
export function comparePositions({ old, next, report }: Comparison, before: Node, after: Node): void {
  if (!('x-ihf-contract' in old)) return;
  const [was, is] = [positionalFields(old, before), positionalFields(next, after)];
  if (was.some((name, index) => is[index] !== name))
    report('positional arguments', `changed from ${was.join(', ')} to ${is.join(', ') || 'none'}`, true);
}

function positionalFields(document: Node, operation: Node): string[] {
  if (operation['x-sdk-positional']) return asList(operation['x-sdk-positional']).map(asText);
  const [content] = asMap(resolveRef(document, operation.requestBody).content).values();
  const { properties, required } = resolveRef(document, asNode(content).schema);
  const inPath = asList(operation.parameters)
    .map((parameter) => resolveRef(document, parameter))
    .filter((parameter) => parameter.in === 'path');
  return [
    ...inPath.map(({ name }) => asText(name)),
    ...[...asMap(properties).keys()].filter((name) => asList(required).includes(name)),
  ].map(snakeCase);
}
