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
      description: An API key or an access token. It needs one of the scopes that the operation lists under `oauth2`.
    publishableKey:
      type: apiKey
      in: query
      name: key
      description: A key that may stand in a page. It opens `/collect`, and nothing else.
    oauth2:
      type: oauth2
      description: The consumer's id is the client id, and one of its keys the secret.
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
      description: The page to return, from 1. Prefer `cursor` for walking a list that is being written to.
      schema: { type: integer, minimum: 1, maximum: 1000000 }
    PerPage:
      name: per_page
      in: query
      description: Records on a page. The default is 50, and more than 200 is served as 200.
      schema: { type: integer, minimum: 1 }
    Limit:
      name: limit
      in: query
      description: Another name for `per_page`, which wins if both are given.
      schema: { type: integer, minimum: 1 }
    Cursor:
      name: cursor
      in: query
      description: The `meta.next_cursor` of the page before. It cannot be combined with `page`.
      schema: { type: string, maxLength: 200 }
    Since:
      name: since
      in: query
      description: Only records created at or after this time. A date stands for its start.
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
      description: Only events that happened at or after this time. A date stands for its start.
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
      description: Only records whose name, text, id or widget's name contains this, in any case. It uses no index.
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
        Makes the request safe to repeat for 24 hours. A repeat gets the first reply; the same key with
        another request is a conflict.
      schema: { type: string, minLength: 1, maxLength: 255 }
    ServiceName:
      name: X-Service-Name
      in: header
      description: >-
        The calling service. This and the next three are needed if the consumer has a signing secret.
      schema: { type: string }
    RequestTimestamp:
      name: X-Request-Timestamp
      in: header
      description: When the call was signed, in Unix seconds. It must be within 5 minutes.
      schema: { type: string }
    RequestNonce:
      name: X-Request-Nonce
      in: header
      description: Up to 255 characters that were not used in the last 10 minutes.
      schema: { type: string }
    ServiceSignature:
      name: X-Service-Signature
      in: header
      description: >-
        `sha256=` and the hex HMAC-SHA256 of method, path with query, timestamp, nonce and body, joined by
        newlines.
      schema: { type: string }
  headers:
    RateLimitLimit:
      description: Requests allowed in a window. Absent if there is no limit.
      schema: { type: integer }
    RateLimitRemaining:
      description: Requests that could be made right now.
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
      description: Where a page stands in its list.
      required: [page, per_page, total, next_cursor, request_id, timestamp, total_pages, has_next, has_prev]
      properties:
        page: { type: integer, description: 'The number of this page, from 1.' }
        per_page: { type: integer, description: The most records that a page holds. }
        total: { type: integer, description: 'Records that match, exact up to 10,000.' }
        total_estimated: { type: boolean, description: Present and true when `total` is an estimate. }
        next_cursor: { type: [string, 'null'], description: The `cursor` of the next page; null at the end. }
        request_id: { type: string, description: The request's `X-Request-ID`. }
        timestamp: { type: string, format: date-time, description: When the page was read. }
        total_pages: { type: integer, description: 'The pages that `total` fills; 0 for an empty list.' }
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
        next: { type: [string, 'null'], description: The next page; null at the end. The feed has no end. }
        prev: { type: [string, 'null'], description: The page before; null on the first. }
      examples:
        - {
            self: /api/v2/hubs,
            first: '/api/v2/hubs?page=1',
            last: '/api/v2/hubs?page=1',
            next: null,
            prev: null,
          }
