paths:
  /event-types:
    get:
      operationId: getEventTypes
      summary: List event types
      tags: [Registries]
      description: Returns the whole registry, unless a page size is asked for. It needs no key.
      x-traits: [public]
      x-list-of: EventTypeEntry
      parameters:
        - $ref: '#/components/parameters/TypeStatusFilter'
        - $ref: '#/components/parameters/OwnerHubIdFilter'
        - name: kind
          in: query
          description: >-
            `topic` lists the topics that announce new records, in place of the types that can be
            submitted.
          schema: { type: string, enum: [interaction, topic] }
    post:
      operationId: createEventType
      summary: Register an event type
      tags: [Registries]
      description: The next request to any node finds it in the contract, the validator and the SDKs.
      x-traits: [admin, write]
      x-location: /event-types/{name}
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/NewEventTypeEntry' } } }
      responses:
        '201':
          description: Registered.
          content: { application/json: { schema: { $ref: '#/components/schemas/EventTypeEntry' } } }

  /event-types/{name}:
    get:
      operationId: getEventType
      summary: Show an event type
      tags: [Registries]
      description: Returns one entry by name. It needs no key.
      x-traits: [public, by-name]
      responses:
        '200':
          description: The entry.
          content: { application/json: { schema: { $ref: '#/components/schemas/EventTypeEntry' } } }
    patch:
      operationId: updateEventType
      summary: Change an event type
      tags: [Registries]
      description: >-
        Entries are never deleted or renamed. Retire one to refuse it in writes. A change of schema that could
        refuse what is sent today, or mislead a reader, is 409 `breaking_schema_change` without `force`.
      x-traits: [admin, by-name, write]
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/EventTypeEntryChanges' } } }
      responses:
        '200':
          description: The entry after the change.
          content: { application/json: { schema: { $ref: '#/components/schemas/EventTypeEntry' } } }

  /event-types/{name}/schemas:
    get:
      operationId: getEventTypeSchemas
      summary: List the versions of an event type's schema
      tags: [Registries]
      description: Returns them all, unless a page size is asked for. It needs no key.
      x-traits: [public, by-name]
      x-list-of: EventTypeSchema

  /event-types/{name}/schemas/{version}:
    get:
      operationId: getEventTypeSchema
      summary: Show one version of an event type's schema
      tags: [Registries]
      description: Returns the schema that an event with this `schemaVersion` passed. It needs no key.
      x-traits: [public, by-name]
      x-sdk-positional: [name, version]
      parameters:
        - name: version
          in: path
          required: true
          description: The version, from 1.
          schema: { type: integer, minimum: 1, maximum: 1000000000 }
      responses:
        '200':
          description: The version.
          content: { application/json: { schema: { $ref: '#/components/schemas/EventTypeSchema' } } }

  /event-type-usage:
    get:
      operationId: getEventTypeUsage
      summary: List who sends which event types
      tags: [Registries]
      description: >-
        One record for each type, consumer and SDK of the last 30 days, with names that were tried and are not
        registered. It is about a second behind.
      x-traits: [admin]
      x-list-of: EventTypeUsage
      parameters:
        - name: event_type
          in: query
          description: Only this name, registered or not.
          schema: { type: string, maxLength: 200 }
        - name: api_consumer_id
          in: query
          description: Only this consumer.
          schema: { type: string, format: uuid }
        - name: is_registered
          in: query
          description: Only the names that are registered, or only those that are not.
          schema: { type: boolean }

  /event-type-usage/{id}:
    get:
      operationId: getEventTypeUsageRecord
      summary: Show one record of usage
      tags: [Registries]
      description: Its id stays the same for as long as the consumer sends that type with that SDK.
      x-traits: [admin, by-id]
      responses:
        '200':
          description: The record.
          content: { application/json: { schema: { $ref: '#/components/schemas/EventTypeUsage' } } }

components:
  schemas:
    MetadataCheck:
      type: string
      description: '`enforce` refuses an event that does not fit the schema. `report` stores it, and counts a violation.'
      enum: [enforce, report]
    EventTypeEntry:
      type: object
      description: One event type, with the schema of its metadata.
      required:
        - id
        - name
        - description
        - ownerHubId
        - status
        - metadataSchema
        - metadataCheck
        - metadataSchemaVersion
        - metadataCompatibleSince
        - createdAt
      properties:
        id: { type: string, format: uuid, description: The record's id. }
        name: { $ref: '#/components/schemas/TypeName', description: The value that events carry. }
        description:
          type: [string, 'null']
          description: What it means. The SDKs show it as a doc comment.
        ownerHubId:
          type: [string, 'null']
          format: uuid
          description: The hub that owns it; null for a framework-level type.
        status: { $ref: '#/components/schemas/TypeStatus', description: Whether it may be used. }
        metadataSchema:
          type: [object, 'null']
          additionalProperties: true
          description: The JSON Schema of its events' metadata, as it was given.
        metadataCheck:
          { $ref: '#/components/schemas/MetadataCheck', description: What becomes of a bad event. }
        metadataSchemaVersion:
          type: [integer, 'null']
          description: The schema's version, from 1; null while it has no schema.
        metadataCompatibleSince:
          type: [integer, 'null']
          description: The oldest version from which no breaking change leads to this one.
        createdAt: { type: string, format: date-time, description: When it was stored. }
      examples:
        - id: 019cade1-7a40-7c1b-8d2e-5b0f6a3c9e1b
          name: coupon-applied
          description: A coupon code was accepted.
          ownerHubId: null
          status: active
          metadataSchema: &example { type: object, properties: { percent: { type: integer } } }
          metadataCheck: enforce
          metadataSchemaVersion: 1
          metadataCompatibleSince: 1
          createdAt: '2026-03-02T09:30:00.000Z'
    NewEventTypeEntry:
      type: object
      description: An event type to register.
      additionalProperties: false
      required: [name]
      properties:
        name:
          $ref: '#/components/schemas/TypeName'
          description: It must differ from the others in more than separators.
        <<: &fields
          description:
            type: [string, 'null']
            maxLength: 2000
            description: What it means. The SDKs show it as a doc comment.
          ownerHubId:
            type: [string, 'null']
            format: uuid
            description: The hub that owns it; null for a framework-level type.
          status: { $ref: '#/components/schemas/TypeStatus', description: Whether it may be used. }
          metadataSchema:
            type: [object, 'null']
            additionalProperties: true
            description: >-
              JSON Schema 2020-12 for its events' metadata, with an object at the root; 64 KiB at most. While
              this is null, any object is taken.
          metadataCheck:
            $ref: '#/components/schemas/MetadataCheck'
            description: '`enforce`, the default, refuses a bad event. `report` stores it, and counts a violation.'
        force: { type: boolean, description: 'No effect, since a new type breaks nothing.' }
      examples:
        - name: coupon-applied
          description: A coupon code was accepted.
          metadataSchema: *example
    EventTypeEntryChanges:
      type: object
      description: The fields to change. Others keep their values.
      additionalProperties: false
      properties:
        <<: *fields
        force: { type: boolean, description: Change the schema even if that breaks senders or readers. }
      examples:
        - status: deprecated
    EventTypeSchema:
      type: object
      description: One version of an event type's schema.
      required: [id, eventType, version, metadataSchema, isCompatible, createdAt]
      properties:
        id: { type: string, format: uuid, description: The record's id. }
        eventType: { $ref: '#/components/schemas/TypeName', description: The type that it belongs to. }
        version: { type: integer, description: What events that passed it have as `schemaVersion`. }
        metadataSchema: { type: object, additionalProperties: true, description: The schema as it was given. }
        isCompatible:
          type: boolean
          description: Whether the hub compared it with the version before, and found no breaking change.
        createdAt: { type: string, format: date-time, description: When it was stored. }
      examples:
        - id: 019cade1-7a40-7c31-8d2e-5b0f6a3c9e31
          eventType: clicked
          version: 1
          metadataSchema: *example
          isCompatible: false
          createdAt: '2026-03-02T09:30:00.000Z'
    EventTypeUsage:
      type: object
      description: What one consumer has sent of one type with one SDK, over 30 days.
      required:
        [
          id,
          eventType,
          isRegistered,
          apiConsumerId,
          publishableKeyId,
          sdk,
          accepted,
          violations,
          lastSeenAt,
          lastProblem,
          createdAt,
        ]
      properties:
        id: { type: string, format: uuid, description: The record's id. }
        eventType: { type: string, description: 'The name that was sent, cut at 100 characters.' }
        isRegistered: { type: boolean, description: Whether the registry has that name now. }
        apiConsumerId:
          { type: [string, 'null'], format: uuid, description: 'Who sent it, unless that was a page.' }
        publishableKeyId:
          { type: [string, 'null'], format: uuid, description: The key of the page that sent it. }
        sdk:
          type: [string, 'null']
          description: The SDK's name and version, from the header `X-IHF-SDK`.
        accepted: { type: integer, description: Events that were stored. }
        violations:
          type: integer
          description: Events that the registry refused, or that were stored in spite of their schema.
        lastSeenAt: { type: string, format: date-time, description: When the last one came. }
        lastProblem:
          anyOf: [{ $ref: '#/components/schemas/UsageProblem' }, { type: 'null' }]
          description: What was wrong with the last violation.
        createdAt:
          { type: string, format: date-time, description: The start of the first day that it counts. }
      examples:
        - id: 019cade1-7a40-7c32-8d2e-5b0f6a3c9e32
          eventType: coupon-applied
          isRegistered: true
          apiConsumerId: 019cade1-7a40-7c19-8d2e-5b0f6a3c9e19
          publishableKeyId: null
          sdk: ihf-client-python/2.12.7
          accepted: 1840
          violations: 2
          lastSeenAt: '2026-03-02T09:30:00.000Z'
          lastProblem: { code: invalid_metadata, field: metadata.percent }
          createdAt: '2026-03-01T00:00:00.000Z'
    UsageProblem:
      type: object
      description: A violation, without any value of the event.
      required: [code, field]
      properties:
        code: { $ref: '#/components/schemas/ErrorCode', description: What was wrong. }
        field: { type: string, description: Where it was wrong. }
