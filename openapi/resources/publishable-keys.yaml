tags:
  - name: Publishable keys
    description: >-
      A public key for web pages and apps. It can send events and annotations to one hub through `/collect`,
      and cannot read anything.

paths:
  /publishable-keys:
    get:
      operationId: getPublishableKeys
      summary: List publishable keys
      description: Lists all publishable keys, including revoked keys.
      x-traits: [admin]
      x-list-of: PublishableKey
      parameters:
        - $ref: '#/components/parameters/HubIdFilter'
    post:
      operationId: createPublishableKey
      summary: Create a publishable key
      description: A publishable key is not secret, and you can read it again later.
      x-traits: [admin, write]
      x-location: /publishable-keys/{id}
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/NewPublishableKey' } } }
      responses:
        '201':
          description: The key.
          content: { application/json: { schema: { $ref: '#/components/schemas/PublishableKey' } } }

  /publishable-keys/{id}:
    get:
      operationId: getPublishableKey
      summary: Show a publishable key
      description: Returns a publishable key by id. The reply includes the key itself.
      x-traits: [admin, by-id]
      responses:
        '200':
          description: The record.
          content: { application/json: { schema: { $ref: '#/components/schemas/PublishableKey' } } }
    patch:
      operationId: updatePublishableKey
      summary: Change a publishable key
      description: >-
        The change takes effect on every node from the next request. You cannot change the key itself or its
        hub.
      x-traits: [admin, by-id, write]
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/PublishableKeyChanges' } } }
      responses:
        '200':
          description: The record after the change.
          content: { application/json: { schema: { $ref: '#/components/schemas/PublishableKey' } } }
    delete:
      operationId: revokePublishableKey
      summary: Revoke a publishable key
      description: The key stops working on every node from the next request. This cannot be undone.
      x-traits: [admin, by-id, delete]
      responses:
        '200':
          description: The revoked key.
          content: { application/json: { schema: { $ref: '#/components/schemas/PublishableKey' } } }

components:
  schemas:
    PublishableKey:
      type: object
      description: A key for the pages of one hub.
      required:
        [
          id,
          hubId,
          name,
          key,
          allowedOrigins,
          rateLimitPerMinute,
          eventsPerDay,
          bytesPerDay,
          lastAcceptedAt,
          revokedAt,
          createdAt,
        ]
      properties:
        id: { type: string, format: uuid, description: The record's id. }
        hubId: { type: string, format: uuid, description: The hub that it reports to. }
        name: { type: [string, 'null'], description: A name for people to read. }
        key: { type: string, description: 'The key, which starts with `ihf_pk_`.' }
        allowedOrigins:
          { type: array, items: { type: string }, description: The origins whose pages may use it. }
        rateLimitPerMinute:
          { type: integer, description: The maximum number of requests from each IP address in a minute. }
        eventsPerDay:
          { type: integer, description: The maximum number of events that the key may store in a UTC day. }
        bytesPerDay:
          type: integer
          format: int64
          description: >-
            The maximum total size in bytes of the events and annotations that the key may store in a UTC day.
        createWidgets:
          type: boolean
          default: false
          description: Whether a widget is created when its slug is first seen.
        dropBots:
          type: boolean
          default: false
          description: Whether the key drops what known crawlers send from a page.
        lastAcceptedAt:
          type: [string, 'null']
          format: date-time
          description: When an event or an annotation was last accepted with this key.
        revokedAt: { type: [string, 'null'], format: date-time, description: When it was revoked. }
        createdAt: { type: string, format: date-time, description: When it was stored. }
      examples:
        - id: 019cade1-7a40-7c34-8d2e-5b0f6a3c9e34
          hubId: 019cade1-7a40-7c10-8d2e-5b0f6a3c9e10
          name: Shop
          key: ihf_pk_0123abcd0123abcd0123abcd0123abcd
          allowedOrigins: ['https://shop.example']
          rateLimitPerMinute: 600
          eventsPerDay: 1000000
          bytesPerDay: 2000000000
          createWidgets: false
          dropBots: false
          lastAcceptedAt: null
          revokedAt: null
          createdAt: '2026-03-02T09:30:00.000Z'
    NewPublishableKey:
      type: object
      description: A publishable key to create.
      additionalProperties: false
      required: [hubId, allowedOrigins]
      properties:
        hubId: { type: string, format: uuid, description: The hub that it reports to. }
        <<: &fields
          allowedOrigins:
            type: array
            maxItems: 100
            items: { type: string, maxLength: 300 }
            description: >-
              The origins whose pages may use it, such as `https://shop.example`, `https://*.shop.example` or
              `http://localhost:5173`.
          name: { type: [string, 'null'], maxLength: 200, description: A name for people to read. }
          rateLimitPerMinute:
            type: integer
            minimum: 1
            maximum: 2000000000
            description: The maximum number of requests from each IP address in a minute. The default is 600.
          eventsPerDay:
            type: integer
            minimum: 1
            maximum: 2000000000
            description: >-
              The maximum number of events that the key may store in a UTC day. The default is 1,000,000.
          bytesPerDay:
            type: [integer, 'null']
            format: int64
            minimum: 1
            maximum: 1000000000000000
            description: >-
              The maximum total size in bytes of the events and annotations that the key may store in a UTC
              day, measured as JSON. The default is 2,000 times `eventsPerDay`, and at least 2,000,000,000 (2
              GB). If this field is null, the default applies.
          createWidgets:
            type: boolean
            description: >-
              Creates a widget when a valid item first names its slug, until the hub has 500 widgets. The
              default is false. The widgets `page` and `app` are created whatever this setting is.
          dropBots:
            type: boolean
            description: >-
              Drops what known crawlers and headless browsers send from a page. A request without an `Origin`
              header, such as one from a mobile app or a server, is never dropped. The default is false.
      examples:
        - hubId: 019cade1-7a40-7c10-8d2e-5b0f6a3c9e10
          allowedOrigins: ['https://shop.example', 'https://*.shop.example']
    PublishableKeyChanges:
      type: object
      description: The fields to change. Others keep their values.
      additionalProperties: false
      properties: *fields
      examples:
        - eventsPerDay: 5000000
