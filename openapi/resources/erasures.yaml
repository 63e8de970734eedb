tags:
  - name: Erasures
    description: Events stay for good, so what is personal is kept beside them, and can be erased.

paths:
  /erasures:
    post:
      operationId: createErasure
      summary: Erase a visitor
      description: >-
        The visitor's records lose their `visitorId`, the events their sensitive values, and the annotations
        their body and metadata. No event is removed. It cannot be undone, and is safe to repeat.
      x-traits: [hub-writer, write]
      x-audit: true
      x-own-commit: true
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/NewErasure' } } }
      responses:
        '201':
          description: Erased. The counts are 0 for a visitor that the hub does not know.
          content: { application/json: { schema: { $ref: '#/components/schemas/Erasure' } } }

components:
  schemas:
    NewErasure:
      type: object
      description: A visitor to erase.
      additionalProperties: false
      required: [hubId, visitorId]
      properties:
        hubId: { type: string, format: uuid, description: The hub that has the visitor's records. }
        visitorId:
          { type: string, minLength: 1, maxLength: 200, description: The id that they were sent with. }
      examples:
        - hubId: 019cade1-7a40-7c10-8d2e-5b0f6a3c9e10
          visitorId: customer-4711
    Erasure:
      type: object
      description: What an erasure did. It never names the visitor.
      required: [id, hubId, events, sensitiveEvents, annotations, createdAt]
      properties:
        id: { type: string, format: uuid, description: Its name in the audit log. }
        hubId: { type: string, format: uuid, description: The hub that it was made in. }
        events: { type: integer, description: Events that no longer have a visitor. }
        sensitiveEvents: { type: integer, description: Those of them that lost sensitive values. }
        annotations: { type: integer, description: Annotations that were emptied. }
        createdAt: { type: string, format: date-time, description: When it was made. }
      examples:
        - id: 019cade1-7a40-7c33-8d2e-5b0f6a3c9e33
          hubId: 019cade1-7a40-7c10-8d2e-5b0f6a3c9e10
          events: 42
          sensitiveEvents: 3
          annotations: 1
          createdAt: '2026-03-02T09:30:00.000Z'
