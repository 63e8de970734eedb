import { randomUUID } from 'node:crypto';
import type { Request, RequestHandler, Response } from 'express';

const SANE_ID = /^[\w.:=/+-]{1,128}$/;

export const identifyRequest: RequestHandler = (request, response, next) => {
  const given = request.headers['x-request-id'];
  response.setHeader('X-Request-ID', typeof given === 'string' && SANE_ID.test(given) ? given : randomUUID());
  response.setHeader('X-Content-Type-Options', 'nosniff');
  next();
};

export const requestIdOf = (response: Response): string => String(response.getHeader('X-Request-ID'));

/** The W3C trace context, unless it is malformed: then the standard has it ignored. */
export function traceparentOf({ headers: { traceparent } }: Request): string | undefined {
  const valid = /^00-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2}$/;
  return typeof traceparent === 'string' && valid.test(traceparent) ? traceparent : undefined;
}
