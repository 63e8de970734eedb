import {
  type Contract,
  ContractError,
  eachOperation,
  type OperationObject,
  operationPointer,
  resolve,
} from './document.js';
import { addExamples } from './examples.js';
import { expandList, expandShows } from './lists.js';
import { listOperations } from './operations.js';

export type Traits = Record<string, Partial<OperationObject>>;

/** The parsed files of `openapi/`. */
export interface ContractSources {
  root: Contract;
  resources: Partial<Contract>[];
  traits: Traits;
}

/**
 * Merges the hand-written files into one plain OpenAPI document. `fillEnums` fills its registry enums later.
 */
export function assembleContract(sources: ContractSources): Contract {
  const { root, resources, traits } = structuredClone(sources);
  const { components, ...head } = root;
  const contract: Contract = { ...head, tags: [], paths: {}, components };

  for (const resource of resources) {
    const tag = resource.tags?.[0]?.name;
    for (const { spec } of eachOperation(resource.paths ?? {})) if (tag) spec.tags ??= [tag];
    merge(contract, resource, '#');
  }
  for (const schema of Object.values(contract.components.schemas)) {
    if (schema['x-statuses']) schema.enum = Object.keys(schema['x-statuses']);
  }
  for (const { path, method, spec } of eachOperation(contract.paths)) {
    const pointer = operationPointer(path, method);
    (spec as Partial<OperationObject>).responses ??= {};
    const implied = spec['x-list-of'] ? ['list', 'every'] : ['every'];
    applyTraits(spec, [...(spec['x-traits'] ?? []), ...implied], traits, pointer);
    if (spec['x-list-of']) expandList(contract, spec, spec['x-list-of']);
    describeHeaders(contract, spec);
    addExamples(contract, spec, pointer);
  }
  expandShows(contract);
  for (const { path, spec } of eachOperation(contract.webhooks ?? {})) {
    applyTraits(spec, spec['x-traits'] ?? [], traits, `#/webhooks/${path}`);
    addExamples(contract, spec, `#/webhooks/${path}`);
  }
  listOperations(contract); // Throws on an operation that could not be served.
  return contract;
}

function applyTraits(spec: Partial<OperationObject>, names: string[], traits: Traits, pointer: string): void {
  delete spec['x-traits'];
  const pending = new Set(names);
  // Iterating over a Set also visits the entries added along the way, so a trait may include other traits.
  for (const name of pending) {
    const trait = traits[name];
    if (!trait) throw new ContractError(`${pointer}/x-traits`, `there is no trait named ${name}`);
    const { 'x-traits': included = [], ...definition } = structuredClone(trait);
    for (const next of included) pending.add(next);
    // A response that the operation defines itself overrides the trait's response with the same status.
    const responses = Object.entries(definition.responses ?? {}).filter(
      ([status]) => !Object.hasOwn(spec.responses ?? {}, status),
    );
    merge(spec, { ...definition, responses: Object.fromEntries(responses) }, pointer);
  }
}

/** Documents the headers that the server adds to the operation's 2xx responses. */
function describeHeaders(contract: Contract, spec: OperationObject): void {
  const header = (name: string): object => ({ $ref: `#/components/headers/${name}` });
  const idempotent = spec.parameters?.some(
    (parameter) => resolve(contract, parameter).name === 'Idempotency-Key',
  );
  for (const [status, response] of Object.entries(spec.responses)) {
    if (!status.startsWith('2') || '$ref' in response) continue;
    response.headers = {
      ...response.headers,
      ...(spec['x-location'] && { Location: header('Location') }),
      ...(idempotent && { 'Idempotent-Replayed': header('IdempotentReplayed') }),
      'X-RateLimit-Limit': header('RateLimitLimit'),
      'X-RateLimit-Remaining': header('RateLimitRemaining'),
      'X-RateLimit-Reset': header('RateLimitReset'),
    };
  }
}

/** Merges objects recursively and concatenates arrays. Any other value that is defined twice is an error. */
function merge(target: object, source: object, pointer: string): void {
  const into = target as Record<string, unknown>;
  for (const [key, value] of Object.entries(source) as [string, unknown][]) {
    const existing = into[key];
    if (existing === undefined) into[key] = value;
    else if (Array.isArray(existing) && Array.isArray(value)) existing.push(...(value as unknown[]));
    else if (isObject(existing) && isObject(value)) merge(existing, value, `${pointer}/${key}`);
    else throw new ContractError(`${pointer}/${key}`, 'is defined twice');
  }
}

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
