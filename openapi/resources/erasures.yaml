tags:
  - name: Erasures
    description: >-
      Events cannot be deleted. Visitor ids and sensitive values are stored separately from events, so that
      they can be erased.

paths:
  /erasures:
    post:
      operationId: createErasure
      summary: Erase a visitor
      description: >-
        Removes the `visitorId` from the visitor's records, the sensitive values from their events, and the
        body and metadata from their annotations. All records keep their `viewContext`, and no record is
        deleted. All ids that are linked with this one are erased too, and so are the links. An erasure cannot
        be undone, and is safe to repeat.
      x-traits: [hub-writer, write]
      x-audit: true
      x-own-commit: true
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/NewErasure' } } }
      responses:
        '201':
          description: The visitor was erased. The counts are 0 if the hub has no such visitor.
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
          {
            type: string,
            minLength: 1,
            maxLength: 200,
            description: The `visitorId` that the records were sent with.,
          }
      examples:
        - hubId: 019cade1-7a40-7c10-8d2e-5b0f6a3c9e10
          visitorId: customer-4711
    Erasure:
      type: object
      description: The result of an erasure. It never contains the visitor's id.
      required: [id, hubId, events, sensitiveEvents, annotations, createdAt]
      properties:
        id: { type: string, format: uuid, description: The id of the erasure in the audit log. }
        hubId: { type: string, format: uuid, description: The hub that it was made in. }
        events: { type: integer, description: The number of events whose `visitorId` was removed. }
        sensitiveEvents:
          { type: integer, description: The number of events whose sensitive values were removed. }
        annotations:
          { type: integer, description: The number of annotations whose body and metadata were removed. }
        createdAt: { type: string, format: date-time, description: When it was made. }
      examples:
        - id: 019cade1-7a40-7c33-8d2e-5b0f6a3c9e33
          hubId: 019cade1-7a40-7c10-8d2e-5b0f6a3c9e10
          events: 42
          sensitiveEvents: 3
          annotations: 1
          createdAt: '2026-03-02T09:30:00.000Z'
