import { publicKeys } from '../../runtime/access/tokens/signing-keys.js';
import type { Handlers } from '../../runtime/handler.js';
import type { Services } from '../../runtime/services.js';
import { createTokenIssuer } from './issue-token.js';

export function oauthHandlers(
  services: Services,
): Pick<Handlers, 'createToken' | 'getJwks' | 'getAuthorizationServer'> {
  const { publicUrl } = services;
  return {
    createToken: createTokenIssuer(services),
    getJwks: async ({ db }) => ({ keys: await publicKeys(db) }),
    getAuthorizationServer: () =>
      Promise.resolve({
        issuer: publicUrl,
        token_endpoint: `${publicUrl}/api/v2/token`,
        jwks_uri: `${publicUrl}/.well-known/jwks.json`,
        grant_types_supported: ['client_credentials'],
        token_endpoint_auth_methods_supported: ['client_secret_basic', 'client_secret_post'],
        response_types_supported: [],
        scopes_supported: ['admin', 'framework:read', 'framework:write'],
      }),
  };
}
