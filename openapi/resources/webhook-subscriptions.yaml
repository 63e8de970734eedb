tags:
  - name: Webhook subscriptions
    description: A subscription delivers each new matching record to a URL or a broker, at least once.

paths:
  /webhook-subscriptions:
    get:
      operationId: getWebhookSubscriptions
      summary: List subscriptions
      description: >-
        A consumer sees its own subscriptions, if its credential may read all of their hubs. An admin sees all
        subscriptions.
      x-traits: [reader]
      x-list-of: WebhookSubscription
      parameters:
        - $ref: '#/components/parameters/HubIdFilter'
        - name: api_consumer_id
          in: query
          description: Only this consumer's subscriptions.
          schema: { type: string, format: uuid }
        - name: event_type
          in: query
          description: Only subscriptions that follow this topic or type.
          schema: { $ref: '#/components/schemas/TypeName' }
        - name: is_active
          in: query
          description: Only active, or only inactive, subscriptions.
          schema: { type: boolean }
    post:
      operationId: createWebhookSubscription
      summary: Subscribe
      description: >-
        The subscription receives the records that are committed from now on. This reply is the only place
        where `secret` appears. A private, loopback or link-local target is refused, unless the server's
        settings allow its address. Only an admin may set a Kafka or RabbitMQ broker as the target, and a
        broker may be at any address.
      x-traits: [reader, write]
      x-location: /webhook-subscriptions/{id}
      x-audit: true
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/NewWebhookSubscription' } } }
      responses:
        '201':
          description: The subscription.
          content:
            { application/json: { schema: { $ref: '#/components/schemas/WebhookSubscriptionWithSecret' } } }

  /webhook-subscriptions/{id}:
    get:
      operationId: getWebhookSubscription
      summary: Show a subscription
      description: >-
        A consumer sees its own subscriptions, if its credential may read all of their hubs. An admin sees all
        subscriptions.
      x-traits: [reader, by-id]
      responses:
        '200':
          description: The record.
          content: { application/json: { schema: { $ref: '#/components/schemas/WebhookSubscription' } } }
    patch:
      operationId: updateWebhookSubscription
      summary: Change a subscription
      description: >-
        Changing the target or activating the subscription closes its circuit. Only an admin may change the
        target from or to a broker. To keep a broker's password, send `targetUrl` exactly as it is shown. If
        the subscription has `headers` and you move it to another host, send `headers` again.
      x-traits: [reader, by-id, write]
      x-audit: true
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/WebhookSubscriptionChanges' } } }
      responses:
        '200':
          description: The record after the change.
          content: { application/json: { schema: { $ref: '#/components/schemas/WebhookSubscription' } } }
    delete:
      operationId: deleteWebhookSubscription
      summary: Delete a subscription
      description: >-
        Also deletes the subscription's waiting deliveries and dead letters. To keep them, deactivate the
        subscription instead.
      x-traits: [reader, by-id, delete]
      x-audit: true
      responses:
        '200':
          description: The subscription as it was.
          content: { application/json: { schema: { $ref: '#/components/schemas/WebhookSubscription' } } }

  /webhook-subscriptions/{id}/rotate-secret:
    post:
      operationId: rotateWebhookSecret
      summary: Rotate a subscription's secret
      description: >-
        Creates a new secret. For the next 24 hours, each delivery is signed with both the old and the new
        secret.
      x-traits: [reader, by-id, write]
      x-audit: true
      responses:
        '200':
          description: The subscription, with its new secret.
          content:
            { application/json: { schema: { $ref: '#/components/schemas/WebhookSubscriptionWithSecret' } } }

  /webhook-subscriptions/{id}/test:
    post:
      operationId: testWebhookSubscription
      summary: Send a test delivery
      description: >-
        Queues one signed `webhook.test` delivery, which is tried once, even if the circuit is open.
      x-traits: [reader, by-id, write]
      responses:
        '202':
          description: The deliveries were queued.
          content: { application/json: { schema: { $ref: '#/components/schemas/Queued' } } }

  /webhook-subscriptions/{id}/replay:
    post:
      operationId: replayWebhookSubscription
      summary: Replay past records
      description: >-
        Queues every matching record that the feed still has, including records from when the subscription was
        inactive or did not exist. The dead letters of those records are removed. Deliveries that were waiting
        for a retry are sent at once.
      x-traits: [reader, by-id, write]
      x-audit: true
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/Replay' } } }
      responses:
        '202':
          description: The deliveries were queued.
          content: { application/json: { schema: { $ref: '#/components/schemas/Queued' } } }

  /webhook-subscriptions/{id}/replay-dead-letters:
    post:
      operationId: replayDeadLetters
      summary: Replay a subscription's dead letters
      description: >-
        Queues the dead letters for delivery again. Each delivery keeps its `webhook-id`, and its retry
        schedule starts again.
      x-traits: [reader, by-id, write]
      x-audit: true
      requestBody:
        required: false
        content: { application/json: { schema: { $ref: '#/components/schemas/DeadLetterReplay' } } }
      responses:
        '202':
          description: The deliveries were queued.
          content: { application/json: { schema: { $ref: '#/components/schemas/Queued' } } }

  /webhook-subscriptions/{id}/stats:
    get:
      operationId: getWebhookSubscriptionStats
      summary: Show a subscription's statistics
      description: Counts the waiting deliveries, the successful and failed attempts, and the dead letters.
      x-traits: [reader, by-id]
      responses:
        '200':
          description: The statistics.
          content: { application/json: { schema: { $ref: '#/components/schemas/WebhookStats' } } }

components:
  schemas:
    CircuitState:
      type: string
      description: >-
        The circuit opens after five failed attempts within 30 seconds, with no success between them.
        Deliveries then wait. Every 60 seconds, one delivery is sent as a probe, and the circuit closes when a
        probe succeeds.
      enum: [closed, open]
    WebhookSubscription:
      type: object
      description: Where new records are delivered.
      required:
        [
          id,
          apiConsumerId,
          eventType,
          targetUrl,
          caCertificate,
          hubId,
          retrySchedule,
          isActive,
          circuit,
          nextProbeAt,
          previousSecretExpiresAt,
          createdAt,
          updatedAt,
        ]
      properties:
        id: { type: string, format: uuid, description: The record's id. }
        apiConsumerId: { type: string, format: uuid, description: The consumer that it belongs to. }
        eventType:
          $ref: '#/components/schemas/TypeName'
          description: >-
            What to subscribe to. This is a topic such as `annotation.created`, an event type such as
            `clicked`, or an alert such as `webhook.failing`.
        additionalEventTypes:
          type: array
          items: { $ref: '#/components/schemas/TypeName' }
          default: []
          description: More topics or event types that the subscription receives.
        filter:
          anyOf: [{ $ref: '#/components/schemas/WebhookFilter' }, { type: 'null' }]
          default: null
          description: The values that a record must have to be sent, or null for no filter.
        headers:
          type: array
          items: { type: string }
          default: []
          description: The names of the headers that each delivery has. Their values are never shown.
        maxPerSecond:
          type: [integer, 'null']
          default: null
          description: The maximum number of attempts in any second, including retries, or null for no limit.
        targetUrl: { type: string, description: Where deliveries go. A broker's password is left out. }
        caCertificate:
          type: [string, 'null']
          description: >-
            The certificates of the authorities that a broker's certificate is checked against. If this is
            null, the default authorities are used.
        hubId:
          type: [string, 'null']
          format: uuid
          description: >-
            The hub whose records the subscription receives. If this is null, it receives the records of all
            hubs that its creator could read.
        retrySchedule:
          type: array
          items: { type: integer }
          description: Seconds to wait before each retry.
        isActive:
          type: boolean
          description: >-
            While false, the subscription receives nothing, and its waiting deliveries become dead
            letters.
        circuit:
          {
            $ref: '#/components/schemas/CircuitState',
            description: '`closed` while deliveries are being sent, and `open` while they wait for the receiver to recover.',
          }
        nextProbeAt:
          type: [string, 'null']
          format: date-time
          description: When the next probe will be sent, while the circuit is open.
        previousSecretExpiresAt:
          type: [string, 'null']
          format: date-time
          description: >-
            Until this time, deliveries are also signed with the secret from before the last rotation.
        createdAt: { type: string, format: date-time, description: When it was stored. }
        updatedAt: { type: string, format: date-time, description: When one of its settings last changed. }
      examples:
        - id: 019cade1-7a40-7c1e-8d2e-5b0f6a3c9e1e
          apiConsumerId: 019cade1-7a40-7c19-8d2e-5b0f6a3c9e19
          eventType: annotation.created
          additionalEventTypes: []
          filter: null
          headers: []
          maxPerSecond: null
          targetUrl: 'https://receiver.example/hooks'
          caCertificate: null
          hubId: null
          retrySchedule: [5, 25, 125]
          isActive: true
          circuit: closed
          nextProbeAt: null
          previousSecretExpiresAt: null
          createdAt: '2026-03-02T09:30:00.000Z'
          updatedAt: '2026-03-02T09:30:00.000Z'
    WebhookSubscriptionWithSecret:
      type: object
      description: A subscription with the secret that signs its deliveries.
      required:
        [
          id,
          secret,
          apiConsumerId,
          eventType,
          targetUrl,
          caCertificate,
          hubId,
          retrySchedule,
          isActive,
          circuit,
          nextProbeAt,
          previousSecretExpiresAt,
          createdAt,
          updatedAt,
        ]
      properties:
        id: { type: string, format: uuid, description: The record's id. }
        secret:
          {
            type: string,
            description: 'The secret that signs deliveries. Store it now, because it is not shown again.',
          }
        apiConsumerId: { type: string, format: uuid, description: The consumer that it belongs to. }
        eventType:
          $ref: '#/components/schemas/TypeName'
          description: >-
            What to subscribe to. This is a topic such as `annotation.created`, an event type such as
            `clicked`, or an alert such as `webhook.failing`.
        additionalEventTypes:
          type: array
          items: { $ref: '#/components/schemas/TypeName' }
          default: []
          description: More topics or event types that the subscription receives.
        filter:
          anyOf: [{ $ref: '#/components/schemas/WebhookFilter' }, { type: 'null' }]
          default: null
          description: The values that a record must have to be sent, or null for no filter.
        headers:
          type: array
          items: { type: string }
          default: []
          description: The names of the headers that each delivery has. Their values are never shown.
        maxPerSecond:
          type: [integer, 'null']
          default: null
          description: The maximum number of attempts in any second, including retries, or null for no limit.
        targetUrl: { type: string, description: Where deliveries go. A broker's password is left out. }
        caCertificate:
          type: [string, 'null']
          description: >-
            The certificates of the authorities that a broker's certificate is checked against. If this is
            null, the default authorities are used.
        hubId:
          type: [string, 'null']
          format: uuid
          description: >-
            The hub whose records the subscription receives. If this is null, it receives the records of all
            hubs that its creator could read.
        retrySchedule:
          type: array
          items: { type: integer }
          description: Seconds to wait before each retry.
        isActive:
          type: boolean
          description: >-
            While false, the subscription receives nothing, and its waiting deliveries become dead
            letters.
        circuit:
          {
            $ref: '#/components/schemas/CircuitState',
            description: '`closed` while deliveries are being sent, and `open` while they wait for the receiver to recover.',
          }
        nextProbeAt:
          type: [string, 'null']
          format: date-time
          description: When the next probe will be sent, while the circuit is open.
        previousSecretExpiresAt:
          type: [string, 'null']
          format: date-time
          description: >-
            Until this time, deliveries are also signed with the secret from before the last rotation.
        createdAt: { type: string, format: date-time, description: When it was stored. }
        updatedAt: { type: string, format: date-time, description: When one of its settings last changed. }
      examples:
        - id: 019cade1-7a40-7c1e-8d2e-5b0f6a3c9e1e
          secret: whsec_ZXhhbXBsZQ==
          apiConsumerId: 019cade1-7a40-7c19-8d2e-5b0f6a3c9e19
          eventType: annotation.created
          additionalEventTypes: []
          filter: null
          headers: []
          maxPerSecond: null
          targetUrl: 'https://receiver.example/hooks'
          caCertificate: null
          hubId: null
          retrySchedule: [5, 25, 125]
          isActive: true
          circuit: closed
          nextProbeAt: null
          previousSecretExpiresAt: null
          createdAt: '2026-03-02T09:30:00.000Z'
          updatedAt: '2026-03-02T09:30:00.000Z'
    NewWebhookSubscription:
      type: object
      description: A subscription to create.
      additionalProperties: false
      required: [eventType, targetUrl]
      properties:
        eventType:
          $ref: '#/components/schemas/TypeName'
          description: >-
            What to subscribe to. This is a topic such as `annotation.created`, an event type such as
            `clicked`, or an alert such as `webhook.failing`.
        targetUrl:
          type: string
          minLength: 1
          maxLength: 2048
          description: >-
            The http or https URL to POST to. An admin may name a broker instead:
            `kafka://user:password@host:9092/topic` or `amqp://user:password@host/vhost?exchange=name`, with
            `kafkas` or `amqps` for TLS.
        caCertificate:
          type: [string, 'null']
          maxLength: 20000
          description: For a `kafkas` or `amqps` broker with a private authority, its certificates in PEM form.
        retrySchedule:
          type: array
          maxItems: 20
          items: { type: integer, minimum: 0, maximum: 604800 }
          description: Seconds to wait before each retry. The default is 5, 25, 125.
        isActive:
          type: boolean
          description: >-
            While false, the subscription receives nothing, and its waiting deliveries become dead
            letters.
        hubId:
          type: [string, 'null']
          format: uuid
          description: Receive only this hub's records. The default is all hubs that the caller may read.
        apiConsumerId:
          type: string
          format: uuid
          description: >-
            The consumer that owns the subscription. The default is the caller. Only an admin may name another
            consumer.
        additionalEventTypes:
          type: array
          maxItems: 50
          items: { $ref: '#/components/schemas/TypeName' }
          description: >-
            More topics or event types to subscribe to. A record that matches several of them is sent once.
        filter:
          anyOf: [{ $ref: '#/components/schemas/WebhookFilter' }, { type: 'null' }]
          description: >-
            Paths in the record, each with a value or a list of values, as in `{"metadata.plan": "pro"}`. All
            must match.
        headers:
          anyOf: [{ $ref: '#/components/schemas/WebhookHeaderValues' }, { type: 'null' }]
          description: >-
            Headers to send with each delivery. They replace any headers that were set before. The API returns
            only their names.
        maxPerSecond:
          type: [integer, 'null']
          minimum: 1
          maximum: 100000
          description: The maximum number of attempts in any second, including retries, or null for no limit.
      examples:
        - eventType: annotation.created
          targetUrl: 'https://receiver.example/hooks'
    WebhookSubscriptionChanges:
      type: object
      description: The fields to change. Others keep their values.
      additionalProperties: false
      properties:
        eventType:
          $ref: '#/components/schemas/TypeName'
          description: >-
            What to subscribe to. This is a topic such as `annotation.created`, an event type such as
            `clicked`, or an alert such as `webhook.failing`.
        targetUrl:
          type: string
          minLength: 1
          maxLength: 2048
          description: >-
            The http or https URL to POST to. An admin may name a broker instead:
            `kafka://user:password@host:9092/topic` or `amqp://user:password@host/vhost?exchange=name`, with
            `kafkas` or `amqps` for TLS.
        caCertificate:
          type: [string, 'null']
          maxLength: 20000
          description: For a `kafkas` or `amqps` broker with a private authority, its certificates in PEM form.
        retrySchedule:
          type: array
          maxItems: 20
          items: { type: integer, minimum: 0, maximum: 604800 }
          description: Seconds to wait before each retry. The default is 5, 25, 125.
        isActive:
          type: boolean
          description: >-
            While false, the subscription receives nothing, and its waiting deliveries become dead
            letters.
        additionalEventTypes:
          type: array
          maxItems: 50
          items: { $ref: '#/components/schemas/TypeName' }
          description: >-
            More topics or event types to subscribe to. A record that matches several of them is sent once.
        filter:
          anyOf: [{ $ref: '#/components/schemas/WebhookFilter' }, { type: 'null' }]
          description: >-
            Paths in the record, each with a value or a list of values, as in `{"metadata.plan": "pro"}`. All
            must match.
        headers:
          anyOf: [{ $ref: '#/components/schemas/WebhookHeaderValues' }, { type: 'null' }]
          description: >-
            Headers to send with each delivery. They replace any headers that were set before. The API returns
            only their names.
        maxPerSecond:
          type: [integer, 'null']
          minimum: 1
          maximum: 100000
          description: The maximum number of attempts in any second, including retries, or null for no limit.
      examples:
        - retrySchedule: [30, 300, 1800]
    WebhookFilter:
      type: object
      description: >-
        Each key is a path, which is a field of the record, `metadata.` followed by keys that are
        joined by dots, or `context.` followed by one key. A record matches if it has an equal value of the same JSON type at that path, or a
        list that contains such a value. The filter sees a sensitive value as `***`. The filter sees a record
        as it was when it was stored, without any data that has been erased since.
      maxProperties: 10
      additionalProperties:
        anyOf:
          - $ref: '#/components/schemas/FilterValue'
          - { type: array, minItems: 1, maxItems: 100, items: { $ref: '#/components/schemas/FilterValue' } }
      examples:
        - { category: [defect, praise], metadata.plan: pro }
    FilterValue:
      description: A value that a filter looks for.
      anyOf: [{ type: string, maxLength: 500 }, { type: number }, { type: boolean }, { type: 'null' }]
    WebhookHeaderValues:
      type: object
      description: >-
        Header values by name, with a total size of at most 8 KiB. They cannot replace the headers that the
        server sets.
      maxProperties: 20
      additionalProperties: { type: string }
      examples:
        - { X-Team: checkout }
    WebhookStats:
      type: object
      description: The delivery statistics of a subscription.
      required: [waiting, delivered, failed, dead, oldestWaitingSeconds]
      properties:
        waiting:
          type: integer
          description: >-
            The number of deliveries that wait for an attempt. For a long backlog, this is an estimate.
        delivered:
          {
            type: integer,
            description: The number of successful attempts since the subscription was created.,
          }
        failed:
          { type: integer, description: The number of failed attempts since the subscription was created. }
        dead: { type: integer, description: 'The number of dead letters. Counting stops at 1,000,000.' }
        oldestWaitingSeconds:
          type: [number, 'null']
          description: How long the oldest waiting delivery has waited, or null if no delivery is waiting.
      examples:
        - { waiting: 12, delivered: 48210, failed: 31, dead: 2, oldestWaitingSeconds: 4.2 }
    DeadLetterReplay:
      type: object
      description: Which dead letters to send again.
      additionalProperties: false
      properties:
        since:
          anyOf: [{ type: string, format: date-time }, { type: string, format: date }]
          description: >-
            Only deliveries that became dead letters at or after this time. A date means 00:00 UTC on that
            day. The default is all dead letters.
      examples:
        - since: '2026-03-02T09:30:00.000Z'
    Replay:
      type: object
      description: Which records to deliver again.
      additionalProperties: false
      required: [since]
      properties:
        since:
          anyOf: [{ type: string, format: date-time }, { type: string, format: date }]
          description: Only records created at or after this time. A date means 00:00 UTC on that day.
        until:
          anyOf: [{ type: string, format: date-time }, { type: string, format: date }]
          description: Only records created before this time. The default is now.
      examples:
        - since: '2026-03-02T09:30:00.000Z'
    Queued:
      type: object
      description: The deliveries that the request has queued.
      required: [queued]
      properties:
        queued: { type: integer, description: The number of queued deliveries. }
        estimated:
          type: boolean
          description: Present and true when a replay was too long to count, and `queued` is an estimate.
        messageId:
          type: string
          format: uuid
          description: The `webhook-id`, if the request was for one message.
      examples:
        - queued: 1
          messageId: 019cade1-7a40-7c13-8d2e-5b0f6a3c9e13
