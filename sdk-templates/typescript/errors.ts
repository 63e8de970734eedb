import type { components } from '../../generated/schema.js';

/** Every failure of a call. `status` is 0 when no reply came. */
export class IhfError extends Error {
  override readonly name = 'IhfError';
  readonly status: number;
  /** One of the API's error codes, or one of the SDK's own. */
  readonly code: components['schemas']['ErrorCode'] | ClientErrorCode | (string & {});
  readonly requestId: string | undefined;
  /** The whole reply, with `details`, `value` and `suggestion` where it has them. */
  readonly body: Partial<components['schemas']['ErrorBody']>;
  /** The reply's headers. */
  readonly headers: Headers;

  constructor(message: string, about: IhfErrorInit) {
    super(message, { cause: about.cause });
    this.status = about.status ?? 0;
    this.code = about.code;
    this.requestId = about.requestId;
    this.body = about.body ?? {};
    this.headers = about.headers ?? new Headers();
  }
}

/** Failures that the SDK finds by itself. */
export type ClientErrorCode =
  | 'connection_error'
  | 'timeout'
  | 'invalid_argument'
  | 'unexpected_reply'
  | 'buffer_full'
  | 'reporter_closed'
  | 'invalid_webhook';

export interface IhfErrorInit {
  code: IhfError['code'];
  status?: number;
  requestId?: string | undefined;
  body?: IhfError['body'];
  headers?: Headers;
  cause?: unknown;
}

/** The error for a reply that is not a success. A proxy's reply may hold anything. @internal */
export function errorOfReply({ status, headers }: Response, content: unknown): IhfError {
  const reply = Object(content) as Record<string, unknown>;
  // The token endpoint has its code in `error`.
  const [code, error] =
    'error_description' in reply ? [reply.error, reply.error_description] : [reply.code, reply.error];
  const requestId = headers.get('X-Request-ID') ?? undefined;
  if (typeof code !== 'string' || typeof error !== 'string') {
    const message = typeof error === 'string' ? error : `The server answered ${status}.`;
    return new IhfError(message, { code: 'unexpected_reply', status, headers, requestId });
  }
  const body = { ...reply, error } as IhfError['body'];
  const value = body.value === undefined || error.includes(body.value) ? '' : `: ${body.value}`;
  const hint = body.hint ? ` (${body.hint})` : '';
  return new IhfError(`${error}${value}${hint}`, {
    code,
    status,
    headers,
    requestId: body.request_id ?? requestId,
    body,
  });
}
