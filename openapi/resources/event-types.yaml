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
            `interaction`, the default, lists the event types that can be submitted. `topic` lists the webhook
            topics instead.
          schema: { type: string, enum: [interaction, topic] }
    post:
      operationId: createEventType
      summary: Register an event type
      tags: [Registries]
      description: >-
        From the next request on, every node accepts the new type, and includes it in the contract and the
        SDKs.
      x-traits: [admin, write]
      x-location: /event-types/{name}
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/NewEventTypeEntry' } } }
      responses:
        '201':
          description: The type was registered.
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
        Entries are never deleted or renamed. To refuse new events of a type, set its status to `retired`. A
        schema change is breaking if it could refuse events that are valid today, or allow events that readers
        do not expect. Without `force`, a breaking change gets 409 `breaking_schema_change`.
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
      description: Returns all versions, unless a page size is asked for. It needs no key.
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
          description: The version, starting at 1.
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
        Returns one record for each combination of event type, sender and SDK in the last 30 days. The list
        includes names that were sent but are not registered. The counts are about a second behind.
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
      description: The record's id stays the same for as long as the sender uses that type with that SDK.
      x-traits: [admin, by-id]
      responses:
        '200':
          description: The record.
          content: { application/json: { schema: { $ref: '#/components/schemas/EventTypeUsage' } } }

components:
  schemas:
    MetadataCheck:
      type: string
      description: >-
        `enforce` refuses an event that does not match the schema. `report` stores the event. Both count a
        violation.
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
          {
            $ref: '#/components/schemas/MetadataCheck',
            description: What happens to an event that does not match the schema.,
          }
        metadataSchemaVersion:
          type: [integer, 'null']
          description: The schema's version, starting at 1. It is null while the type has no schema.
        metadataCompatibleSince:
          type: [integer, 'null']
          description: >-
            The oldest schema version that is compatible with the current one. No breaking change has been
            made since that version.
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
          description: The name must differ from every other name in the registry in more than its separators.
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
              A JSON Schema for the events' metadata, with an object at the root and a size of at most 64 KiB.
              Its `$schema` may name draft 4, 6, 7, 2019-09 or 2020-12 (the default), or Snowplow's form of
              draft 4. Recursion, dynamic references and references to other documents are refused.
              Anyone can read the schema without a key. If this field is null, any object is accepted.
          metadataCheck:
            $ref: '#/components/schemas/MetadataCheck'
            description: >-
              `enforce`, the default, refuses an event that does not match the schema. `report` stores the
              event. Both count a violation.
        force: { type: boolean, description: 'Has no effect here, because a new type cannot break anything.' }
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
        version:
          {
            type: integer,
            description: The version number. Events that passed this version have it as their `schemaVersion`.,
          }
        metadataSchema: { type: object, additionalProperties: true, description: The schema as it was given. }
        isCompatible:
          type: boolean
          description: >-
            Whether the server compared this version with the previous one, and found no breaking change.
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
      description: The events of one type that one sender has sent with one SDK in the last 30 days.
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
          {
            type: [string, 'null'],
            format: uuid,
            description: 'The consumer that sent the events, or null if a publishable key was used.',
          }
        publishableKeyId:
          {
            type: [string, 'null'],
            format: uuid,
            description: 'The publishable key that sent the events, or null if a consumer sent them.',
          }
        sdk:
          type: [string, 'null']
          description: The SDK's name and version, from the header `X-IHF-SDK`.
        accepted: { type: integer, description: The number of events that were stored. }
        violations:
          type: integer
          description: >-
            The number of events that were refused for their type or metadata, or that were stored although
            they did not match the schema.
        lastSeenAt: { type: string, format: date-time, description: When the latest event arrived. }
        lastProblem:
          anyOf: [{ $ref: '#/components/schemas/UsageProblem' }, { type: 'null' }]
          description: What was wrong with the last violation.
        createdAt:
          { type: string, format: date-time, description: The start of the first day that the counts cover. }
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
        field: { type: string, description: The path of the invalid field. }
