tags:
  - name: Visitor links
    description: A link says that an anonymous visitor and a signed-in visitor are one person.

paths:
  /visitor-links:
    post:
      operationId: createVisitorLink
      summary: Link two visitor ids
      description: >-
        Makes the two ids one person in the `visitor_id` filter, in counts of visitors and in erasures, for
        earlier and later records. Each record keeps the id that it was sent with. An id can be linked as
        anonymous only once, and an id that others are linked to cannot be linked onward. A link that would
        break these rules gets a 409. Repeating a link succeeds. So does linking an id to itself, which stores
        nothing.
      x-traits: [reporter, write]
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/NewVisitorLink' } } }
      responses:
        '201':
          description: The two ids are one person.
          content: { application/json: { schema: { $ref: '#/components/schemas/VisitorLink' } } }

components:
  schemas:
    NewVisitorLink:
      type: object
      description: Two ids of one person.
      additionalProperties: false
      required: [hubId, anonymousId, visitorId]
      properties: &link
        hubId: { type: string, format: uuid, description: The hub in which the ids are one person. }
        anonymousId: &anonymousId
          type: string
          minLength: 1
          maxLength: 200
          description: The `visitorId` that the person's records had before the person signed in.
        visitorId: &visitorId
          type: string
          minLength: 1
          maxLength: 200
          description: Your own id for the person.
      examples: &examples
        - hubId: 019cade1-7a40-7c10-8d2e-5b0f6a3c9e10
          anonymousId: 6f1d2c9a-3b7e-4a58-9c04-d2e8b1a7f630
          visitorId: customer-4711
    VisitorLink:
      type: object
      description: Two ids that are one person.
      required: [hubId, anonymousId, visitorId]
      properties: *link
      examples: *examples
    CollectedLink:
      type: object
      description: Two ids of one person, from a page or an app.
      additionalProperties: false
      required: [anonymousId, visitorId]
      properties:
        anonymousId: *anonymousId
        visitorId: *visitorId
