import type { Schemas } from '../../../../generated/routes.js';
import { ApiError } from '../../api-error.js';

/** A refusal of the token endpoint, which RFC 6749 gives codes of its own. */
export class OAuthError extends ApiError {
  constructor(
    readonly oauthCode: Schemas['OAuthError']['error'],
    message: string,
    failedBasic = false,
  ) {
    const challenge = { 'WWW-Authenticate': 'Basic realm="interaction-hub"' };
    super(failedBasic ? 'invalid_api_key' : 'validation_error', message, {}, failedBasic ? challenge : {});
  }
}

/** An error as the token endpoint sends it. Undefined for one that the RFC leaves to the server. */
export function oauthReply(
  error: ApiError,
  requestId: string,
): { status: number; body: Schemas['OAuthError'] } | undefined {
  if (error.status === 429 || error.status >= 500) return undefined;
  return {
    status: error.status === 401 ? 401 : 400,
    body: {
      error: error instanceof OAuthError ? error.oauthCode : 'invalid_request',
      // The RFC allows only these characters here.
      error_description: error.message.replaceAll('"', "'").replace(/[^\x20-\x5b\x5d-\x7e]/g, '?'),
      request_id: requestId,
    },
  };
}
