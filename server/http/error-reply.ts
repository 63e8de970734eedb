import type { ErrorRequestHandler, RequestHandler, Response } from 'express';
import type { Schemas } from '../../generated/routes.js';
import { ApiError, excerpt, invalid, refusal } from '../api-error.js';
import { isPassingFault } from '../database/faults.js';
import type { Log } from '../log.js';
import { requestIdOf } from './request-id.js';

export const unavailable = (message: string): ApiError =>
  new ApiError('unavailable', message, {}, { 'Retry-After': '1' });

export const noSuchRoute: RequestHandler = (request) => {
  throw new ApiError('not_found', `There is no route ${request.method} ${excerpt(request.path)}.`, {
    hint: 'The routes are listed at /api/v2/docs.',
  });
};

export function replyWithError(log: Log): ErrorRequestHandler {
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- Express knows an error handler by its four parameters
  return (error, _request, response, _next) => {
    sendError(response, error, log);
  };
}

/** The one place where an error becomes a reply. */
export function sendError(response: Response, cause: unknown, log: Log): void {
  if (response.headersSent) return;
  const { status, code, message, extras, headers } = asApiError(cause);
  const requestId = requestIdOf(response);
  if (status >= 500) log[status === 500 ? 'error' : 'warn']({ requestId, err: cause }, message);

  const retryable = status === 408 || status === 429 || status === 503;
  const body: Schemas['ErrorBody'] = { error: message, code, request_id: requestId, retryable, ...extras };
  response.status(status).set(headers).type('json').json(body);
}

export function asApiError(error: unknown): ApiError {
  if (error instanceof ApiError) return error;
  if (isPassingFault(error)) return unavailable('The database is not available.');
  // Express's router and file server throw these for a path or a header that they cannot use.
  const { status = 500, message } = Object(error) as { status?: number; message?: string };
  if (status >= 400 && status < 500)
    return refusal(invalid(['request'], `is malformed: ${excerpt(message ?? '')}`));
  return new ApiError('internal_error', 'Something went wrong on the server. Its log has this request_id.');
}
