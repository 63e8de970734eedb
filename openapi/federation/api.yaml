# The federation API's own contract, laid out and assembled like the main one.
openapi: 3.1.0
info:
  title: Interaction Hub Federation API
  version: '1.0'
  description: |
    Operators sign in with a password and are known by a cookie. Each operation names the entitlement that it
    needs in `x-scopes`. Replies carry `x-federation-actor` and `x-federation-role`; those that a client sends
    are ignored.
  license: { name: MIT, identifier: MIT }
servers:
  - url: /api
components:
  securitySchemes:
    providerSession:
      type: apiKey
      in: cookie
      name: provider-session
      description: Also accepted as `rs_provider`. `admin` and `provider-admin` may list, read and write; `provider-viewer` may list and read.
    developerSession:
      type: apiKey
      in: cookie
      name: developer-session
      description: Also accepted as `rs_developer`.
    hmac:
      type: apiKey
      in: header
      name: Authorization
      description: >-
        `HMAC-SHA256 <hex>`. The signed text is the timestamp, the nonce, the method, the path and the body,
        without separators. The key is `FED_HMAC_SECRET`.
  headers:
    IdempotentReplayed:
      description: '`true` if this is the stored reply to an earlier request with the same `Idempotency-Key`.'
      schema: { type: string }
    RateLimitLimit:
      {
        description: The number of requests that the rate limit allows in its time window.,
        schema: { type: integer },
      }
    RateLimitRemaining:
      {
        description: The number of requests that the rate limit still allows right now.,
        schema: { type: integer },
      }
    RateLimitReset:
      { description: 'When more requests become possible, in Unix seconds.', schema: { type: integer } }
