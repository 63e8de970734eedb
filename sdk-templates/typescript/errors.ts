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

  constructor(message: string, about: IhfErrorInit) {
    super(message, { cause: about.cause });
    this.status = about.status ?? 0;
    this.code = about.code;
    this.requestId = about.requestId;
    this.body = about.body ?? {};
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
  cause?: unknown;
}

/** The error for a reply that is not a success. A proxy's reply need not be JSON. @internal */
export function errorOfReply(response: Response, content: unknown): IhfError {
  const reply: IhfError['body'] & { error_description?: string } =
    typeof content === 'object' && content !== null ? content : {};
  // The token endpoint has its code in `error`.
  const body = reply.error_description ? { ...reply, error: reply.error_description } : reply;
  const code = reply.error_description ? reply.error : reply.code;
  const value = body.value === undefined || body.error?.includes(body.value) ? '' : `: ${body.value}`;
  const hint = body.hint ? ` (${body.hint})` : '';
  return new IhfError(`${body.error ?? `The server answered ${response.status}.`}${value}${hint}`, {
    status: response.status,
    code: code ?? 'unexpected_reply',
    requestId: body.request_id ?? response.headers.get('X-Request-ID') ?? undefined,
    body,
  });
}
