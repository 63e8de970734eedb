# The root of the contract. Codegen merges every file of resources/ into it and applies traits.yaml.
openapi: 3.1.0
info:
  title: Interaction Hub Framework API
  version: '2.0'
  description: |
    Products report what people do with their UI (interaction events) and what they say about it
    (annotations). Teams turn that into requirement candidates, decisions, deployments and outcomes.

    The enums of this document are the rows of the hub's registries. Register a type, and the next request
    finds it here, in the validator and in both SDKs (`/api/v2/sdk/ihf-client.ts`, `/api/v2/sdk/ihf-client.py`).
  license: { name: MIT, identifier: MIT }
  x-ihf-contract: /contracts/functional/interaction-reporting-v1.md
x-ihf-contract: /contracts/functional/interaction-reporting-v1.md
servers:
  - url: /api/v2
components:
  securitySchemes:
    bearerAuth:
      type: http
      scheme: bearer
      description: >-
        An API key or an access token. The credential must have one of the scopes that the operation lists
        under `oauth2`.
    publishableKey:
      type: apiKey
      in: query
      name: key
      description: A public key for web pages and apps. As `?key=`, it allows only `POST /collect`.
    oauth2:
      type: oauth2
      description: Use the consumer's id as the client id, and one of the consumer's keys as the client secret.
      flows:
        clientCredentials:
          # A running hub puts its own address here.
          tokenUrl: http://127.0.0.1:3000/api/v2/token
          scopes:
            framework:read: Read every hub.
            framework:write: Submit events and annotations, for a consumer with no manifest.
            hub:{slug}:read: Read one hub. Put its slug in place of `{slug}`.
            hub:{slug}:write: Write within the hub of the consumer's active manifest.
            hub:{slug}:report: Submit events and annotations in one hub, and nothing else.
            hub:{slug}:sensitive: Read the sensitive values of one hub's events.
            admin: Everything.
  parameters:
    Id:
      name: id
      in: path
      required: true
      description: The record's id.
      schema: { type: string, format: uuid }
    Page:
      name: page
      in: query
      description: >-
        The number of the page to return, starting at 1. Use `cursor` instead if records are being added while
        you read.
      schema: { type: integer, minimum: 1, maximum: 1000000 }
    PerPage:
      name: per_page
      in: query
      description: The number of records on a page. The default is 50. A value above 200 is treated as 200.
      schema: { type: integer, minimum: 1 }
    Limit:
      name: limit
      in: query
      description: Another name for `per_page`. If both are given, `per_page` is used.
      schema: { type: integer, minimum: 1 }
    Cursor:
      name: cursor
      in: query
      description: The `meta.next_cursor` of the previous page. You cannot combine it with `page`.
      schema: { type: string, maxLength: 200 }
    Since:
      name: since
      in: query
      description: Only records created at or after this time. A date means the start of that day.
      schema: &time
        anyOf: [{ type: string, format: date-time }, { type: string, format: date }]
    Until:
      name: until
      in: query
      description: Only records created before this time, or before the start of this date.
      schema: *time
    OccurredSince:
      name: occurred_since
      in: query
      description: Only events that happened at or after this time. A date means the start of that day.
      schema: *time
    OccurredUntil:
      name: occurred_until
      in: query
      description: Only events that happened before this time, or before the start of this date.
      schema: *time
    Sort:
      name: sort
      in: query
      description: The order of the list. The default is newest first.
      schema: { type: string, enum: ['created_at:asc', 'created_at:desc', 'createdAt:asc', 'createdAt:desc'] }
    Search:
      name: q
      in: query
      description: >-
        Only records whose name, text, id or widget name contains this text, in upper or lower case. The
        search uses no index, so combine it with other filters on a large list.
      schema: { type: string, maxLength: 200 }
    HubIdFilter:
      name: hub_id
      in: query
      description: Only this hub's records.
      schema: { type: string, format: uuid }
    WidgetIdFilter:
      name: widget_id
      in: query
      description: Only this widget's records.
      schema: { type: string, format: uuid }
    VisitorIdFilter:
      name: visitor_id
      in: query
      description: Only this visitor's records.
      schema: { type: string, maxLength: 200 }
    IdempotencyKey:
      name: Idempotency-Key
      in: header
      description: >-
        Makes the request safe to repeat for 24 hours. A repeated request gets the reply of the first request.
        Using the same key for a different request gets a 409.
      schema: { type: string, minLength: 1, maxLength: 255 }
    ServiceName:
      name: X-Service-Name
      in: header
      description: >-
        The name of the calling service. If the consumer has a signing secret, this header is required, and so
        are `X-Request-Timestamp`, `X-Request-Nonce` and `X-Service-Signature`.
      schema: { type: string }
    RequestTimestamp:
      name: X-Request-Timestamp
      in: header
      description: >-
        When the call was signed, in Unix seconds. The time must be within 5 minutes of the server's clock.
      schema: { type: string }
    RequestNonce:
      name: X-Request-Nonce
      in: header
      description: A value of up to 255 characters that was not used as a nonce in the last 10 minutes.
      schema: { type: string }
    ServiceSignature:
      name: X-Service-Signature
      in: header
      description: >-
        `sha256=` followed by an HMAC-SHA256 in hex. The signed text is the method, the path with its query,
        the timestamp, the nonce and the body, joined by newlines.
      schema: { type: string }
  headers:
    RateLimitLimit:
      description: >-
        The number of requests that the rate limit allows in its time window. The header is absent if there is
        no limit.
      schema: { type: integer }
    RateLimitRemaining:
      description: The number of requests that the rate limit still allows right now.
      schema: { type: integer }
    RateLimitReset:
      description: When more requests become possible, in Unix seconds.
      schema: { type: integer }
    IdempotentReplayed:
      description: >-
        `true` if this is the stored reply to an earlier request with the same `Idempotency-Key`.
      schema: { type: string }
    Link:
      description: The addresses of the first, previous, next and last pages, where they exist (RFC 8288).
      schema: { type: string }
    Location:
      description: The path of the new record.
      required: true
      schema: { type: string }
    RetryAfter:
      description: Seconds to wait before trying again.
      required: true
      schema: { type: integer }
  schemas:
    ListMeta:
      type: object
      description: The position of a page within its list.
      required: [page, per_page, total, next_cursor, request_id, timestamp, total_pages, has_next, has_prev]
      properties:
        page: { type: integer, description: 'The number of this page, starting at 1.' }
        per_page: { type: integer, description: The maximum number of records on a page. }
        total:
          {
            type: integer,
            description: 'The number of matching records. It is exact up to 10,000, and an estimate above that.',
          }
        total_estimated: { type: boolean, description: Present and true when `total` is an estimate. }
        next_cursor:
          { type: [string, 'null'], description: 'The `cursor` for the next page, or null on the last page.' }
        request_id: { type: string, description: The request's `X-Request-ID`. }
        timestamp: { type: string, format: date-time, description: When the page was read. }
        total_pages:
          {
            type: integer,
            description: 'The number of pages, calculated from `total`. It is 0 for an empty list.',
          }
        has_next: { type: boolean, description: Whether more records follow. }
        has_prev: { type: boolean, description: Whether `page` is above 1. }
      examples:
        - {
            page: 1,
            per_page: 50,
            total: 1,
            next_cursor: null,
            request_id: 5f0c6a52-8d0e-4b7c-9a41-2f6f3c1d9e77,
            timestamp: '2026-03-02T09:30:00.000Z',
            total_pages: 1,
            has_next: false,
            has_prev: false,
          }
    ListLinks:
      type: object
      description: The paths of a page and of its neighbours, with the same filters.
      required: [self, first, last, next, prev]
      properties:
        self: { type: string, description: This page. }
        first: { type: string, description: The first page. }
        last: { type: [string, 'null'], description: The last page; null if the total is an estimate. }
        next:
          {
            type: [string, 'null'],
            description: 'The next page, or null on the last page. In the feed, this link is never null.',
          }
        prev: { type: [string, 'null'], description: 'The previous page, or null on the first page.' }
      examples:
        - {
            self: /api/v2/hubs,
            first: '/api/v2/hubs?page=1',
            last: '/api/v2/hubs?page=1',
            next: null,
            prev: null,
          }
