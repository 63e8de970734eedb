/** Types for the subset of OpenAPI 3.1 that the contract uses, and functions to navigate it. */

export interface Schema {
  $ref?: string;
  type?: string | string[];
  format?: string;
  description?: string;
  enum?: string[];
  pattern?: string;
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: boolean | Schema;
  propertyNames?: Schema;
  items?: Schema;
  minItems?: number;
  maxLength?: number;
  anyOf?: Schema[];
  examples?: unknown[];
  /**
   * On a record's field, a default means that older stored copies lack the field but a hub always sends it.
   */
  default?: unknown;
  /** The registry whose type names are the values of this enum. */
  'x-registry'?: string;
  'x-statuses'?: Record<string, number>;
  'x-enum-varnames'?: string[];
  'x-enum-descriptions'?: string[];
  'x-enum-statuses'?: string[];
  /** The labels from which the enum's member names are derived. Without labels, the values are used. */
  'x-enum-labels'?: string[];
  /** Marks the schema of an incoming event, whose `metadata` must match the schema of its `eventType`. */
  'x-sent-event'?: boolean;
  'x-record'?: boolean;
  'x-metadata-of'?: { eventType: string; check: string; versions?: [number, number] };
}

export interface Reference {
  $ref: string;
}

export interface Parameter {
  name: string;
  in: 'path' | 'query' | 'header';
  required?: boolean;
  description?: string;
  style?: string;
  explode?: boolean;
  allowReserved?: boolean;
  schema: Schema;
}

export type Content = Record<string, { schema: Schema; example?: unknown }>;

export interface ResponseObject {
  description: string;
  headers?: Record<string, unknown>;
  content?: Content;
}

export interface OperationObject {
  operationId: string;
  summary: string;
  description: string;
  tags?: string[];
  /** The scopes for a scheme other than OAuth, which cannot declare any. Linters reject them in `security`. */
  'x-scopes'?: string[];
  deprecated?: boolean;
  /** Replaces the contract's server for this operation. */
  servers?: [{ url: string }];
  security?: Record<string, string[]>[];
  parameters?: (Parameter | Reference)[];
  requestBody?: { required?: boolean; content: Content };
  responses: Record<string, ResponseObject | Reference>;
  // docs/contract.md explains the extensions.
  'x-traits'?: string[];
  'x-list-of'?: string;
  'x-show-of'?: string;
  'x-feed-of'?: string;
  'x-export-of'?: string;
  'x-audit'?: boolean;
  'x-location'?: string;
  'x-body-limit'?: number;
  'x-own-commit'?: boolean;
  'x-batch'?: boolean;
  'x-notes-unregistered'?: boolean;
  'x-signed'?: boolean;
  'x-aliases'?: string[];
  'x-error-style'?: 'oauth';
  'x-protocol'?: 'segment';
  'x-rate-limit'?: { counter: string; limit: number; seconds: number };
  'x-sdk-positional'?: string[];
  'x-deprecated-at'?: string;
  'x-sunset'?: string;
  'x-successor'?: string;
}

export type Method = 'get' | 'post' | 'patch' | 'delete';
export type Paths = Record<string, Partial<Record<Method, OperationObject>>>;

export interface Contract {
  openapi: string;
  info: { title: string; version: string; description?: string };
  servers: [{ url: string }];
  tags?: { name: string; description: string }[];
  paths: Paths;
  webhooks?: Paths;
  components: {
    schemas: Record<string, Schema>;
    parameters?: Record<string, Parameter>;
    responses?: Record<string, ResponseObject>;
    securitySchemes?: Record<string, object>;
  };
}

/** An error in the contract. The message starts with the JSON pointer of its location. */
export class ContractError extends Error {
  constructor(pointer: string, problem: string) {
    super(`${pointer}: ${problem}`);
  }
}

export const schemaRef = (name: string): Reference => ({ $ref: `#/components/schemas/${name}` });

export const refName = (ref: string): string => ref.slice(ref.lastIndexOf('/') + 1);

export const operationPointer = (path: string, method: string): string =>
  `#/paths/${path.replaceAll('/', '~1')}/${method}`;

/** Follows `$ref` into the contract's components. */
export function resolve<T extends object>(contract: Contract, node: T | Reference): T {
  if (!('$ref' in node)) return node;
  const [, section = '', name = ''] = /^#\/components\/(\w+)\/(\w+)$/.exec(node.$ref) ?? [];
  const target = (contract.components as Record<string, Record<string, object> | undefined>)[section]?.[name];
  if (!target) throw new ContractError(node.$ref, 'is referred to, but not defined');
  return resolve(contract, target as T);
}

export function eachOperation(paths: Paths): { path: string; method: Method; spec: OperationObject }[] {
  return Object.entries(paths).flatMap(([path, item]) =>
    Object.entries(item).map(([method, spec]) => ({ path, method: method as Method, spec })),
  );
}
