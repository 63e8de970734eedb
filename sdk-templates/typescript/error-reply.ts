import { IhfError } from './errors.js';

/**
 * Builds the error for an unsuccessful response. The body may be anything, since a proxy may have sent it.
 * @internal
 */
export function errorOfReply(
  { status, headers }: Pick<Response, 'status' | 'headers'>,
  content: unknown,
): IhfError {
  const reply = Object(content) as Record<string, unknown>;
  // The token endpoint follows OAuth, which puts the code in `error`.
  const [code, error] =
    'error_description' in reply ? [reply.error, reply.error_description] : [reply.code, reply.error];
  const requestId = headers.get('X-Request-ID') ?? undefined;
  if (typeof code !== 'string' || typeof error !== 'string') {
    const message = typeof error === 'string' ? error : `The server responded with status ${status}.`;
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
