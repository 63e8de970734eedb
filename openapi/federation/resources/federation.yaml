tags:
  - name: Federation
    description: For a provider that hosts many hubs, and sees each as a tenant.

paths:
  /fed/sessions:
    post:
      operationId: signIn
      summary: Sign in
      description: >-
        Sets the role's session cookie, for 12 hours. Failed attempts are limited for each address.
      x-traits: [public, write]
      x-own-commit: true
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/Credentials' } } }
      responses:
        '200':
          description: The request succeeded.
          content: { application/json: { schema: { $ref: '#/components/schemas/SessionReply' } } }
    delete:
      operationId: signOut
      summary: Sign out
      description: Ends the sessions whose cookies are sent, and clears the cookies.
      x-traits: [public, write]
      x-rate-limit: { counter: sessions, limit: 100, seconds: 60 }
      responses:
        '200':
          description: The request succeeded.
          content: { application/json: { schema: { $ref: '#/components/schemas/SignedOutReply' } } }

  /fed/providers/tenants:
    get:
      operationId: getTenants
      summary: List tenants
      description: Lists the tenants, newest first.
      x-traits: [session]
      security: [providerSession: []]
      x-scopes: ['tenants:list']
      x-rate-limit: { counter: tenants, limit: 100, seconds: 60 }
      parameters:
        - name: cursor
          in: query
          description: The `nextCursor` of the previous page.
          schema: { type: string, format: date-time }
        - name: limit
          in: query
          description: The number of tenants on a page. The default is 10. A value above 100 is treated as 100.
          schema: { type: integer, minimum: 1 }
      responses:
        '200':
          description: The result.
          content: { application/json: { schema: { $ref: '#/components/schemas/TenantPageReply' } } }

  /fed/providers/tenants/{id}:
    get:
      operationId: getTenant
      summary: Show a tenant
      description: Returns a tenant by the id of its hub.
      x-traits: [session, by-id]
      security: [providerSession: []]
      x-scopes: ['tenants:read']
      x-rate-limit: { counter: tenant, limit: 100, seconds: 60 }
      responses:
        '200':
          description: The result.
          content: { application/json: { schema: { $ref: '#/components/schemas/TenantReply' } } }
    patch:
      operationId: renameTenant
      summary: Rename a tenant
      description: Changes the hub's name.
      x-traits: [session, by-id, write, idempotent]
      security: [providerSession: []]
      x-scopes: ['tenants:write']
      x-rate-limit: { counter: tenant, limit: 100, seconds: 60 }
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/TenantChanges' } } }
      responses:
        '200':
          description: The request succeeded.
          content: { application/json: { schema: { $ref: '#/components/schemas/TenantReply' } } }

  /fed/developers/diagnostics:
    get:
      operationId: getDiagnostics
      summary: Show diagnostics
      description: For a developer or an admin. Anyone else gets 401.
      x-traits: [session]
      security: [developerSession: []]
      x-scopes: ['diagnostics:read']
      x-rate-limit: { counter: diagnostics, limit: 10, seconds: 10 }
      responses:
        '200':
          description: The result.
          content: { application/json: { schema: { $ref: '#/components/schemas/DiagnosticsReply' } } }

  /federation/status:
    get:
      operationId: getStatus
      summary: Show the status
      description: >-
        Needs no session. The reply is not wrapped in `ok` and `data`. A request with a valid signature also
        gets `analytics`, and a request with an invalid signature gets 401.
      x-traits: [public, hmac]
      x-rate-limit: { counter: status, limit: 100, seconds: 60 }
      responses:
        '200':
          description: The result.
          content: { application/json: { schema: { $ref: '#/components/schemas/Status' } } }

components:
  responses:
    InvalidRequest:
      description: The request is malformed.
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Failure' }
          example: { ok: false, error: invalid_request, message: name is required. }
    Unauthorized:
      description: There is no valid session, password or signature.
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Failure' }
          example: { ok: false, error: unauthorized, message: Sign in first. }
    Forbidden:
      description: The role does not allow it, or the request came from another site.
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Failure' }
          example:
            { ok: false, error: forbidden, message: 'Insufficient entitlements for action: tenants:list' }
    NotFound:
      description: There is no such tenant.
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Failure' }
          example: { ok: false, error: not_found, message: No such tenant. }
    Conflict:
      description: The `Idempotency-Key` was used for another request.
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Failure' }
          example:
            { ok: false, error: conflict, message: This Idempotency-Key was used for a different request. }
    InternalError:
      description: The server failed.
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Failure' }
          example: { ok: false, error: internal_error, message: Something went wrong on the server. }
    RateLimited:
      description: The limit is used up; see `Retry-After`.
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Failure' }
          example: { ok: false, error: rate_limited, message: Rate limit exceeded }
    Unavailable:
      description: The database is unreachable. Try again after `Retry-After`.
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Failure' }
          example: { ok: false, error: internal_error, message: The database is not available. }
  schemas:
    Credentials:
      type: object
      description: An operator's sign-in.
      additionalProperties: false
      required: [email, password]
      properties:
        email: { type: string, maxLength: 254, description: Their email address. }
        password: { type: string, format: password, maxLength: 200, description: Their password. }
      examples:
        - email: ops@example.com
          password: a long example password
    Session:
      type: object
      description: A session that has begun.
      required: [email, role, expiresAt]
      properties:
        email: { type: string, description: The operator's email address. }
        role:
          type: string
          enum: [admin, provider-admin, provider-viewer, developer]
          description: What they may do.
        expiresAt: { type: string, format: date-time, description: When it ends. }
      examples:
        - email: ops@example.com
          role: provider-viewer
          expiresAt: '2026-03-02T09:30:00.000Z'
    SessionReply:
      type: object
      description: A sign-in.
      required: [ok, data]
      properties:
        ok: { type: boolean, examples: [true], description: Always true. }
        data: { $ref: '#/components/schemas/Session', description: The result. }
    SignedOut:
      type: object
      description: The end of a session.
      required: [ended]
      properties:
        ended: { type: integer, description: How many sessions were ended. }
      examples:
        - ended: 1
    SignedOutReply:
      type: object
      description: A sign-out.
      required: [ok, data]
      properties:
        ok: { type: boolean, examples: [true], description: Always true. }
        data: { $ref: '#/components/schemas/SignedOut', description: The result. }
    Tenant:
      type: object
      description: A hub, as its provider sees it.
      required: [id, name, createdAt, userCount]
      properties:
        id: { type: string, format: uuid, description: The hub's id. }
        name: { type: string, description: Its name. }
        createdAt:
          {
            type: string,
            format: date-time,
            description: When the tenant was created. No two tenants have the same value.,
          }
        userCount: { type: integer, description: The number of the hub's active consumers. }
      examples:
        - id: 019cade1-7a40-7c10-8d2e-5b0f6a3c9e10
          name: Checkout
          createdAt: '2026-03-02T09:30:00.000Z'
          userCount: 3
    TenantReply:
      type: object
      description: One tenant.
      required: [ok, data]
      properties:
        ok: { type: boolean, examples: [true], description: Always true. }
        data: { $ref: '#/components/schemas/Tenant', description: The result. }
    TenantPage:
      type: object
      description: One page of tenants.
      required: [items, nextCursor]
      properties:
        items: { type: array, items: { $ref: '#/components/schemas/Tenant' }, description: The tenants. }
        nextCursor:
          type: [string, 'null']
          format: date-time
          description: The `createdAt` of the last tenant on this page, or null on the last page.
      examples:
        - items:
            [
              {
                id: 019cade1-7a40-7c10-8d2e-5b0f6a3c9e10,
                name: Checkout,
                createdAt: '2026-03-02T09:30:00.000Z',
                userCount: 3,
              },
            ]
          nextCursor: null
    TenantPageReply:
      type: object
      description: A page of tenants.
      required: [ok, data]
      properties:
        ok: { type: boolean, examples: [true], description: Always true. }
        data: { $ref: '#/components/schemas/TenantPage', description: The result. }
    TenantChanges:
      type: object
      description: A new name.
      additionalProperties: false
      required: [name]
      properties:
        name: { type: string, minLength: 1, maxLength: 200, pattern: '\S', description: The hub's name. }
      examples:
        - name: Checkout
    Features:
      type: object
      description: What is switched on.
      required: [federation, oidc]
      properties:
        federation: { type: boolean, description: Whether the federation API is enabled. }
        oidc: { type: boolean, description: Whether an outside issuer's tokens are accepted. }
    Diagnostics:
      type: object
      description: What is running.
      required: [service, version, time, environment, features, runtime]
      properties:
        service: { type: string, description: The product's name. }
        version: { type: string, description: Its version. }
        time: { type: string, format: date-time, description: The server's time. }
        environment: { type: string, description: 'Its `NODE_ENV`, or `production`.' }
        features: { $ref: '#/components/schemas/Features', description: What is switched on. }
        runtime: { type: string, enum: [nodejs], description: What it runs on. }
      examples:
        - service: interaction-hub
          version: '0.1.0'
          time: '2026-03-02T09:30:00.000Z'
          environment: production
          features: { federation: true, oidc: false }
          runtime: nodejs
    DiagnosticsReply:
      type: object
      description: Diagnostics.
      required: [ok, data]
      properties:
        ok: { type: boolean, examples: [true], description: Always true. }
        data: { $ref: '#/components/schemas/Diagnostics', description: The result. }
    Analytics:
      type: object
      description: API usage in the last 24 hours.
      required: [requests, errors, consumers]
      properties:
        requests: { type: integer, description: The number of requests. }
        errors: { type: integer, description: The number of requests that got a status of 400 or above. }
        consumers: { type: integer, description: The number of consumers that made at least one request. }
    Status:
      type: object
      description: The server's status and features.
      required: [status, version, time, features]
      properties:
        status: { type: string, enum: [ok], description: The server and its database are running. }
        version: { type: string, description: Its version. }
        time: { type: string, format: date-time, description: The server's time. }
        features: { type: array, items: { type: string }, description: What this server does. }
        analytics: { $ref: '#/components/schemas/Analytics', description: Only with a valid signature. }
      examples:
        - status: ok
          version: '0.1.0'
          time: '2026-03-02T09:30:00.000Z'
          features: [federation, tenants, webhooks]
    ErrorCode:
      type: string
      description: The error code, for programs to test.
      x-statuses:
        invalid_request: 400
        unauthorized: 401
        forbidden: 403
        not_found: 404
        conflict: 409
        rate_limited: 429
        internal_error: 500
    Failure:
      type: object
      description: Why a request failed.
      required: [ok, error, message]
      properties:
        ok: { type: boolean, examples: [false], description: Always false. }
        error:
          { $ref: '#/components/schemas/ErrorCode', description: 'The error code, for programs to test.' }
        message: { type: string, description: 'The error message, for people to read.' }
