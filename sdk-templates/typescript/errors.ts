import type { components } from '../../generated/schema.js';

/** The error that a failed call throws. `status` is 0 if there was no response. */
export class IhfError extends Error {
  override readonly name = 'IhfError';
  readonly status: number;
  /** One of the API's error codes, or one of the SDK's own. */
  readonly code: components['schemas']['ErrorCode'] | ClientErrorCode | (string & {});
  readonly requestId: string | undefined;
  /** The response body, including `details`, `value` and `suggestion` if the hub sent them. */
  readonly body: Partial<components['schemas']['ErrorBody']>;
  /** The response headers. */
  readonly headers: Headers;

  constructor(message: string, init: IhfErrorInit) {
    super(message, { cause: init.cause });
    this.status = init.status ?? 0;
    this.code = init.code;
    this.requestId = init.requestId;
    this.body = init.body ?? {};
    this.headers = init.headers ?? new Headers();
  }
}

/** The codes of errors that the SDK detects itself. */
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
