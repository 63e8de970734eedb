tags:
  - name: Interaction events
    description: What people do with a widget. Events are append-only.

paths:
  /interaction-events:
    get:
      operationId: getInteractionEvents
      summary: List events
      description: Lists the events of the hubs that the caller may read.
      x-traits: [reader, event-filters]
      x-list-of: InteractionEvent
      x-sdk-positional: [widget_id, event_type]
    post:
      operationId: submitInteractionEvent
      summary: Submit an event
      description: >-
        A consumer with a manifest may submit only the event types that the manifest declares, and types
        without an owner. If the type has a schema, `metadata` must match the schema.
      x-traits: [reporter, write]
      x-location: /interaction-events/{id}
      x-sdk-positional: [widget_id, event_type, view_context, metadata]
      x-own-commit: true
      x-notes-unregistered: true
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/NewInteractionEvent' } } }
      responses:
        '201':
          description: The record was stored.
          content: { application/json: { schema: { $ref: '#/components/schemas/InteractionEvent' } } }

  /interaction-events/batch:
    post:
      operationId: submitInteractionEventBatch
      summary: Submit many events
      description: >-
        Stores either all events or none. If the batch is refused, `details.items` lists each invalid event
        with its index. The body may be up to 5 MiB.
      x-traits: [reporter, write, signed]
      x-batch: true
      x-body-limit: 5242880
      x-own-commit: true
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/InteractionEventBatch' } } }
      responses:
        '201':
          description: All events were stored.
          content:
            { application/json: { schema: { $ref: '#/components/schemas/InteractionEventBatchResult' } } }

  /interaction-events/{id}:
    get:
      operationId: getInteractionEvent
      summary: Show an event
      description: Returns an event by id. If the caller may not read its hub, the reply is 404.
      x-traits: [reader, by-id]
      responses:
        '200':
          description: The record.
          content: { application/json: { schema: { $ref: '#/components/schemas/InteractionEvent' } } }

  /interaction-events/{id}/sensitive:
    get:
      operationId: getSensitiveValues
      summary: Show an event's sensitive values
      description: >-
        Returns the event's metadata with the real values in place of `***`, unless they were erased. Each
        call is written to the audit log.
      x-traits: [admin, by-id]
      x-audit: true
      security:
        - oauth2: ['hub:{slug}:sensitive']
      responses:
        '200':
          description: The metadata as it was sent.
          content: { application/json: { schema: { $ref: '#/components/schemas/SensitiveValues' } } }

components:
  schemas:
    InteractionEvent:
      type: object
      description: One thing that someone did with a widget.
      required: [id, hubId, widgetId, eventType, viewContext, metadata, occurredAt, createdAt]
      properties:
        id: { type: string, format: uuid, description: The record's id. }
        hubId: { type: string, format: uuid, description: The hub that it belongs to. }
        widgetId: { type: string, format: uuid, description: The widget that it is about. }
        eventType: { $ref: '#/components/schemas/EventType', description: What happened. }
        viewContext: { type: [string, 'null'], description: Where in the product it happened. }
        metadata:
          type: object
          additionalProperties: true
          description: The metadata that the sender provided, with `***` in place of each sensitive value.
        schemaVersion:
          type: [integer, 'null']
          default: null
          description: >-
            The version of the event type's schema that `metadata` passed. It is null if the type had no
            schema, or if the metadata did not match.
        visitorId:
          type: [string, 'null']
          default: null
          description: The id of the visitor. It is null if none was given, or if the visitor was erased.
        occurredAt: { type: string, format: date-time, description: When it happened. }
        createdAt: { type: string, format: date-time, description: When it was stored. }
        # A hub always sends this. A default would make it required in the SDKs' types, and so break released
        # programs that build a record.
        context:
          type: object
          additionalProperties: { type: [string, number, boolean] }
          description: >-
            Where the event came from, with `***` as the value of `email` and `phone`. It is `{}` if none
            was given.
      examples:
        - id: 019cade1-7a40-7c13-8d2e-5b0f6a3c9e13
          hubId: 019cade1-7a40-7c10-8d2e-5b0f6a3c9e10
          widgetId: 019cade1-7a40-7c12-8d2e-5b0f6a3c9e12
          eventType: clicked
          viewContext: '/checkout/payment'
          metadata: { items: 3 }
          schemaVersion: null
          visitorId: null
          occurredAt: '2026-03-02T09:30:00.000Z'
          createdAt: '2026-03-02T09:30:00.000Z'
          context: { device: mobile, utm_source: newsletter }
    RecordContext:
      type: object
      description: >-
        Where an event or an annotation came from, such as a device, a campaign or a plan. It has up to 20 keys
        of up to 64 characters. Each value is a text of up to 256 characters, a number or a boolean. No
        metadata schema applies. An erasure does not remove a context, so the values of `email` and `phone`,
        in upper or lower case, are replaced by `***` before they are stored.
      maxProperties: 20
      propertyNames: { type: string, minLength: 1, maxLength: 64 }
      additionalProperties: { type: [string, number, boolean], maxLength: 256 }
      examples:
        - { device: mobile, utm_source: newsletter, seats: 5, trial: true }
    NewInteractionEvent:
      type: object
      description: An event to store.
      x-sent-event: true
      additionalProperties: false
      required: [widgetId, eventType]
      properties:
        widgetId: { type: string, format: uuid, description: The widget that it is about. }
        eventType: { $ref: '#/components/schemas/EventType', description: What happened. }
        viewContext:
          type: [string, 'null']
          maxLength: 2048
          description: >-
            Where in the product the event happened, such as a route. An erasure does not remove this value.
        metadata:
          type: object
          additionalProperties: true
          description: >-
            An object that matches the event type's schema. If the type has no schema, any object up to 32
            levels deep is accepted.
        visitorId:
          type: [string, 'null']
          minLength: 1
          maxLength: 200
          description: >-
            Your own id for the visitor. The id is stored separately from the record, so that it can be
            erased.
        occurredAt:
          type: string
          format: date-time
          description: When it happened; it is kept to the microsecond. The default is now.
        context: { $ref: '#/components/schemas/RecordContext', description: Where the event came from. }
      examples:
        - widgetId: 019cade1-7a40-7c12-8d2e-5b0f6a3c9e12
          eventType: clicked
          viewContext: '/checkout/payment'
          metadata: { items: 3 }
    InteractionEventBatch:
      type: object
      description: Events to store together.
      additionalProperties: false
      required: [events]
      properties:
        events:
          type: array
          minItems: 1
          maxItems: 1000
          items: { $ref: '#/components/schemas/NewInteractionEvent' }
          description: From 1 to 1,000 events.
      examples:
        - events: [{ widgetId: 019cade1-7a40-7c12-8d2e-5b0f6a3c9e12, eventType: viewed }]
    InteractionEventBatchResult:
      type: object
      description: The events that a batch stored.
      required: [data]
      properties:
        data:
          type: array
          items: { $ref: '#/components/schemas/StoredId' }
          description: One for each event, in the order sent.
      examples:
        - data: [{ id: 019cade1-7a40-7c13-8d2e-5b0f6a3c9e13 }]
    SensitiveValues:
      type: object
      description: An event's metadata with its sensitive values.
      required: [metadata]
      properties:
        metadata:
          { type: object, additionalProperties: true, description: The metadata that the sender provided. }
      examples:
        - metadata: { email: ada@shop.example }
    StoredId:
      type: object
      description: A record that was stored.
      required: [id]
      properties:
        id: { type: string, format: uuid, description: The record's id. }
