tags:
  - name: Segment
    description: >-
      What Segment's and RudderStack's libraries send. These routes are at the server's root, and the hub's
      own SDKs have no methods for them.

# The schemas are inline, so that they add no types to the SDKs. A message's fields have no `type`, because the
# handler checks each message and refuses it alone, with a 200 for the request.
paths:
  /v1/batch:
    post:
      <<: &operation
        x-protocol: segment
        servers: [{ url: / }]
        security:
          - writeKey: []
        x-scopes: ['hub:{slug}:report', 'hub:{slug}:write', publishable]
        x-body-limit: 524288
        x-own-commit: true
        responses:
          '200':
            description: >-
              The accepted messages have been committed. The `id` of a refused message is its `messageId`.
            content: { application/json: { schema: { $ref: '#/components/schemas/CollectionResult' } } }
          '401': { $ref: '#/components/responses/Unauthorized' }
          '403': { $ref: '#/components/responses/Forbidden' }
          '413': { $ref: '#/components/responses/PayloadTooLarge' }
          '415': { $ref: '#/components/responses/UnsupportedMediaType' }
      operationId: segmentBatch
      summary: Take a batch of Segment messages
      description: >-
        Stores the valid messages, and lists the refused ones. A `messageId` is stored once in a hub, however
        often it is sent. If any message exceeds a limit of the key, the others are stored and the reply is
        429, so that the library sends the batch again. The body may be up to 512 KiB after decompression. It
        is read as JSON under each of the listed media types.
      x-traits: [signed]
      x-aliases: [/v1/b, /v1/import]
      requestBody:
        required: true
        content:
          application/json: &batch
            schema:
              type: object
              required: [batch]
              additionalProperties: true
              properties:
                batch:
                  type: array
                  maxItems: 5000
                  items: {}
                  description: >-
                    The messages. Each has the fields that its own route takes, and a `type`, which is `track`,
                    `identify`, `page`, `screen` or `alias`. A message of another type is refused.
                context: { description: Defaults for the `context` of each message. }
                <<: &envelope
                  writeKey: { description: 'The write key, if the request has no Basic user name.' }
                  sentAt:
                    description: >-
                      The time of sending on the client's clock. It corrects the times of the messages if that
                      clock is wrong.
              examples:
                - batch: [{ type: track, messageId: m-1, userId: u-42, event: Clicked }]
          text/plain: *batch
          application/x-www-form-urlencoded: *batch
  /v1/track:
    post:
      <<: *operation
      operationId: segmentTrack
      summary: Take a Segment track message
      description: Stores an event on the widget `app`, which is created at first use.
      x-aliases: [/v1/t]
      requestBody:
        required: true
        content:
          application/json: &track
            schema:
              type: object
              additionalProperties: true
              properties:
                event: { description: 'The name of an event type, in any case and with any separators.' }
                <<: &event
                  <<: &message
                    <<: *envelope
                    messageId: { description: Any text. An event with this id is stored only once. }
                    userId: { description: 'The visitor, as a text or a number.' }
                    anonymousId:
                      description: The visitor if there is no `userId`. Otherwise it is linked to `userId`.
                  properties: { description: "The event's metadata." }
                  context:
                    description: >-
                      `widget` names another widget. `campaign`, `locale`, `os.name`, `app.version` and the host
                      of `page.referrer` go into the event's context. The rest is not stored.
                  timestamp: { description: When it happened. The default is now. }
                  originalTimestamp:
                    description: When it happened on the client's clock. It is used if there is no `timestamp`.
              examples:
                - { messageId: m-1, userId: u-42, event: Clicked, properties: { plan: pro } }
          text/plain: *track
          application/x-www-form-urlencoded: *track
  /v1/page:
    post:
      <<: *operation
      operationId: segmentPage
      summary: Take a Segment page message
      description: >-
        Stores `viewed` on the widget `page`, which is created at first use. The `viewContext` is the page's
        path, or else its name. No query string is stored.
      x-aliases: [/v1/p]
      requestBody: &view
        required: true
        content:
          application/json: &page
            schema:
              type: object
              additionalProperties: true
              properties:
                name: { description: The name of the page or the screen. }
                <<: *event
              examples:
                - { messageId: m-2, anonymousId: a-7, name: Cart, properties: { path: /cart } }
          text/plain: *page
          application/x-www-form-urlencoded: *page
  /v1/screen:
    post:
      <<: *operation
      operationId: segmentScreen
      summary: Take a Segment screen message
      description: >-
        Stores `viewed` on the widget `page`, which is created at first use. The `viewContext` is the screen's
        name.
      x-aliases: [/v1/s]
      requestBody: *view
  /v1/identify:
    post:
      <<: *operation
      operationId: segmentIdentify
      summary: Take a Segment identify message
      description: Links `anonymousId` to `userId`, if the message has both. Traits are not stored.
      x-aliases: [/v1/i]
      requestBody:
        required: true
        content:
          application/json: &identify
            schema:
              type: object
              additionalProperties: true
              properties: { <<: *message }
              examples:
                - { messageId: m-3, anonymousId: a-7, userId: u-42 }
          text/plain: *identify
          application/x-www-form-urlencoded: *identify
  /v1/alias:
    post:
      <<: *operation
      operationId: segmentAlias
      summary: Take a Segment alias message
      description: Links `previousId` to `userId`.
      x-aliases: [/v1/a]
      requestBody:
        required: true
        content:
          application/json: &alias
            schema:
              type: object
              additionalProperties: true
              properties:
                previousId: { description: The id that the visitor had before. }
                <<: *message
              examples:
                - { messageId: m-4, previousId: a-7, userId: u-42 }
          text/plain: *alias
          application/x-www-form-urlencoded: *alias

components:
  securitySchemes:
    writeKey:
      type: http
      scheme: basic
      description: >-
        For Segment's protocol only. The user name is a publishable key, or an API key that may report in
        exactly one hub. The password is ignored. The key may be sent as `writeKey` in the body instead.
