tags:
  - name: Collecting
    description: What pages and apps send with a publishable key. The script at `/api/v2/sdk/ihf.js` calls this.

paths:
  /collect:
    post:
      operationId: collect
      summary: Collect events and annotations
      description: >-
        Stores the valid items, and lists the refused items. An item that is sent again is not stored twice,
        and counts as accepted even if the key's quota is used up. Only newly stored items count towards the
        key's `eventsPerDay` and `bytesPerDay`. An item that is refused with `rate_limited` or
        `quota_exceeded` may be sent again later. If all items are refused with these codes, the reply is 429.
        The body may be up to 64 KiB. A browser can send it as `text/plain` to avoid a CORS preflight. If the
        request has an `Origin` header, the key must allow that origin.
      security:
        - publishableKey: []
      x-scopes: [publishable]
      x-batch: true
      x-body-limit: 65536
      x-own-commit: true
      parameters:
        - name: key
          in: query
          required: true
          description: The publishable key.
          schema: { type: string, maxLength: 200 }
      requestBody:
        required: true
        content:
          application/json: { schema: { $ref: '#/components/schemas/Collection' } }
          text/plain: { schema: { $ref: '#/components/schemas/Collection' } }
      responses:
        '200':
          description: The accepted items have been committed.
          content: { application/json: { schema: { $ref: '#/components/schemas/CollectionResult' } } }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '403': { $ref: '#/components/responses/Forbidden' }
        '413': { $ref: '#/components/responses/PayloadTooLarge' }
        '415': { $ref: '#/components/responses/UnsupportedMediaType' }
        '422': { $ref: '#/components/responses/Unprocessable' }

components:
  schemas:
    Collection:
      type: object
      description: Events, annotations and visitor links from one client.
      additionalProperties: false
      properties:
        sentAt:
          type: string
          format: date-time
          description: >-
            The current time on the client's clock. The server corrects each `occurredAt` by the difference
            between that clock and its own.
        sdk:
          {
            type: string,
            maxLength: 100,
            description: 'The name and version of the client, as `name/1.2.3`.',
          }
        events:
          type: array
          maxItems: 1000
          items: { $ref: '#/components/schemas/CollectedEvent' }
          description: The events to store.
        annotations:
          type: array
          maxItems: 1000
          items: { $ref: '#/components/schemas/CollectedAnnotation' }
          description: The annotations to store. Each IP address may send 10 a minute.
        links:
          type: array
          maxItems: 1000
          items: { $ref: '#/components/schemas/CollectedLink' }
          description: >-
            Visitor ids to link, as with `POST /visitor-links`. A new link counts as one event towards the
            key's limits. A link that breaks the rules for links is refused with `conflict`.
      examples:
        - events:
            [
              {
                id: 0b8f6c1e-52a7-4d3b-9c40-7e1a2f5d8b36,
                widget: pay-now,
                eventType: clicked,
                viewContext: /cart,
              },
            ]
    CollectedEvent:
      type: object
      description: An event from a page or an app.
      x-sent-event: true
      additionalProperties: false
      required: [id, widget, eventType]
      properties:
        <<: &item
          id:
            {
              type: string,
              format: uuid,
              description: "A UUID that the client generates for the item. It becomes the record's id, unless another record already has that id.",
            }
          widget:
            { type: string, maxLength: 200, description: The slug or the id of a widget of the key's hub. }
          viewContext:
            { type: [string, 'null'], maxLength: 2048, description: 'Where in the product, such as a path.' }
          metadata:
            {
              type: object,
              additionalProperties: true,
              description: 'Any JSON object, unless its type has a schema.',
            }
          visitorId:
            {
              type: [string, 'null'],
              minLength: 1,
              maxLength: 200,
              description: Your own id for the visitor.,
            }
        eventType:
          {
            $ref: '#/components/schemas/EventType',
            description: "An event type that has no owner, or that the key's hub owns.",
          }
        occurredAt: { type: string, format: date-time, description: When it happened. The default is now. }
        context: { $ref: '#/components/schemas/RecordContext', description: Where the event came from. }
    CollectedAnnotation:
      type: object
      description: An annotation from a page or an app.
      additionalProperties: false
      required: [id, widget, category, body]
      properties:
        <<: *item
        category:
          $ref: '#/components/schemas/AnnotationCategory'
          description: A category that has no owner, or that the key's hub owns.
        body: { type: string, minLength: 1, maxLength: 10000, description: The text of the feedback. }
        context: { $ref: '#/components/schemas/RecordContext', description: Where the feedback came from. }
    CollectionResult:
      type: object
      description: Which items were accepted and which were refused.
      required: [accepted, refused]
      properties:
        accepted:
          {
            type: integer,
            description: 'The number of items that are stored, by this request or an earlier one.',
          }
        refused:
          {
            type: array,
            items: { $ref: '#/components/schemas/RefusedItem' },
            description: The items that were not stored.,
          }
        dropped:
          type: integer
          description: >-
            The number of items that were dropped because the key has `dropBots` and a known crawler sent
            them. Do not send them again. This field is absent for other senders.
      examples:
        - accepted: 1
          refused: []
    RefusedItem:
      type: object
      description: An item that was not stored.
      required: [id, code, error]
      properties:
        id: { type: [string, 'null'], description: Its id as it was sent; null if it had none. }
        code: { $ref: '#/components/schemas/ErrorCode', description: 'The error code, for programs to test.' }
        error: { type: string, description: 'The error message, for people to read.' }
