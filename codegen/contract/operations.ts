import {
  type Contract,
  ContractError,
  eachOperation,
  type Method,
  type OperationObject,
  operationPointer,
  type Parameter,
  resolve,
  type Schema,
} from './document.js';

/** The maximum size of a request body in bytes, for an operation without `x-body-limit`. */
export const DEFAULT_BODY_LIMIT = 256 * 1024;

/** An operation with its references resolved. The server and every emitter work from this form. */
export interface Operation {
  id: string;
  method: Method;
  /** The path template below `basePath`, such as `/widgets/{id}`. */
  path: string;
  basePath: string;
  pointer: string;
  spec: OperationObject;
  parameters: Parameter[];
  body?: { mediaType: string; schema: Schema; required: boolean };
  reply: { status: number; mediaType?: string; schema?: Schema };
  /** A caller needs any one of these scopes. The list is empty for a public operation. */
  scopes: string[];
  deprecation?: Deprecation;
}

export interface Deprecation {
  since: Date;
  sunset: Date;
  successor: string;
}

const NOTICE_DAYS = 90;

export function listOperations(contract: Contract): Operation[] {
  return eachOperation(contract.paths).map(({ path, method, spec }) => {
    const pointer = operationPointer(path, method);
    const [mediaType, media] = Object.entries(spec.requestBody?.content ?? {})[0] ?? [];
    return {
      id: spec.operationId,
      method,
      path,
      basePath: (spec.servers ?? contract.servers)[0].url.replace(/\/$/, ''),
      pointer,
      spec,
      parameters: (spec.parameters ?? []).map((parameter) => resolve(contract, parameter)),
      body:
        mediaType && media
          ? { mediaType, schema: media.schema, required: spec.requestBody?.required ?? false }
          : undefined,
      reply: replyOf(contract, spec, pointer),
      scopes: scopesOf(spec, pointer),
      deprecation: deprecationOf(spec, pointer),
    };
  });
}

function replyOf(contract: Contract, spec: OperationObject, pointer: string): Operation['reply'] {
  const [success, ...others] = Object.entries(spec.responses).filter(([status]) => status.startsWith('2'));
  if (!success || others.length > 0) throw new ContractError(pointer, 'needs exactly one 2xx response');
  const [mediaType, media] = Object.entries(resolve(contract, success[1]).content ?? {})[0] ?? [];
  return { status: Number(success[0]), mediaType, schema: media?.schema };
}

function scopesOf(spec: OperationObject, pointer: string): string[] {
  const listed = spec.security?.flatMap((alternative) => Object.values(alternative).flat()) ?? [];
  const scopes = new Set([...listed, ...(spec['x-scopes'] ?? [])]);
  const isPublic =
    spec.security?.length === 0 ||
    spec.security?.some((alternative) => Object.keys(alternative).length === 0);
  if (!isPublic && scopes.size === 0) {
    throw new ContractError(pointer, 'must name the scopes that allow it, or have the trait `public`');
  }
  return [...scopes];
}

function deprecationOf(spec: OperationObject, pointer: string): Deprecation | undefined {
  if (!spec.deprecated) return undefined;
  const since = new Date(spec['x-deprecated-at'] ?? NaN);
  const sunset = new Date(spec['x-sunset'] ?? NaN);
  const successor = spec['x-successor'];
  if (!successor || !(sunset.getTime() - since.getTime() >= NOTICE_DAYS * 86_400_000)) {
    throw new ContractError(
      pointer,
      `a deprecated operation needs x-successor, x-deprecated-at, and an x-sunset at least ${NOTICE_DAYS} days later`,
    );
  }
  return { since, sunset, successor };
}

/** Fills the placeholders of a path template from a record or from a request's parameters. */
export function fillPath(template: string, values: object): string {
  return template.replace(/\{(\w+)\}/g, (_, name: string) =>
    String((values as Record<string, unknown>)[name]),
  );
}
