paths:
  /registries/apply:
    post:
      operationId: applyRegistry
      tags: [Registries]
      summary: Apply a registry file
      description: >-
        Makes hubs, types and widgets match the given lists, in one transaction. It makes either all of the
        changes or none, and repeating it changes nothing more. The body may have up to 24 MiB. `ihf registry
        apply FILE --to URL` calls this operation.
      x-traits: [admin, write]
      x-body-limit: 25165824
      x-own-commit: true
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/RegistryApplyRequest' } } }
      responses:
        '200':
          description: What was changed, or in a dry run what would be changed.
          content: { application/json: { schema: { $ref: '#/components/schemas/RegistryApplyResult' } } }

components:
  schemas:
    RegistryApplyRequest:
      type: object
      description: >-
        The content of a registry file, and how to apply it. A list that is left out counts as empty. Every
        entry is an object, and no schema refers to another file.
      additionalProperties: false
      properties:
        dryRun: { type: boolean, description: 'Report the changes and the errors, and change nothing.' }
        force: { type: boolean, description: Change a schema even if that breaks senders or readers. }
        exact:
          type: boolean
          description: >-
            A field that an entry leaves out returns to its default, and a type that the lists lack is
            retired, unless one of the given widgets uses it. Without `exact`, both stay as they are.
        hubs:
          type: array
          maxItems: 5000
          items: { $ref: '#/components/schemas/NewHub' }
          description: The hubs to create or rename.
        widgetTypes:
          type: array
          maxItems: 20000
          items: { $ref: '#/components/schemas/RegistryFileType' }
          description: The widget types.
        eventTypes:
          type: array
          maxItems: 20000
          items: { $ref: '#/components/schemas/RegistryFileEventType' }
          description: The event types, without the webhook topics.
        annotationCategories:
          type: array
          maxItems: 20000
          items: { $ref: '#/components/schemas/RegistryFileType' }
          description: The annotation categories.
        policyScopes:
          type: array
          maxItems: 20000
          items: { $ref: '#/components/schemas/RegistryFileType' }
          description: The policy scopes.
        widgets:
          type: array
          maxItems: 20000
          items: { $ref: '#/components/schemas/RegistryFileWidget' }
          description: The widgets to create or change.
      examples:
        - dryRun: true
          eventTypes:
            - { name: cart-emptied, description: The last item was removed from the cart. }
    RegistryFileType:
      type: object
      description: A type in a registry file.
      additionalProperties: false
      required: [name]
      properties:
        <<: &typeFields
          name: { $ref: '#/components/schemas/TypeName', description: The value that records carry. }
          description:
            type: [string, 'null']
            maxLength: 2000
            description: What it means. The default is null.
          ownerHub:
            type: [string, 'null']
            maxLength: 64
            description: The slug of the hub that owns it. The default is null, for a framework-level type.
          status:
            $ref: '#/components/schemas/TypeStatus'
            description: Whether it may be used. The default is `active`.
    RegistryFileEventType:
      type: object
      description: An event type in a registry file.
      additionalProperties: false
      required: [name]
      properties:
        <<: *typeFields
        metadataSchema:
          type: [object, 'null']
          additionalProperties: true
          description: A JSON Schema for the events' metadata. The default is null, which accepts any object.
        metadataCheck:
          $ref: '#/components/schemas/MetadataCheck'
          description: What happens to an event that does not match the schema. The default is `enforce`.
    RegistryFileWidget:
      type: object
      description: A widget in a registry file.
      additionalProperties: false
      required: [hub, slug, name, widgetType]
      properties:
        hub: { type: string, maxLength: 64, description: The slug of the hub that it belongs to. }
        slug: { $ref: '#/components/schemas/TypeName', description: The widget's name in code and markup. }
        name:
          type: string
          minLength: 1
          maxLength: 200
          pattern: '\S'
          description: A name for people to read.
        widgetType:
          type: string
          maxLength: 64
          description: A widget type that is registered, or that this request registers.
        policyScope:
          type: [string, 'null']
          maxLength: 64
          description: A policy scope that is registered, or that this request registers. The default is null.
        id:
          type: [string, 'null']
          format: uuid
          description: >-
            The id of a widget that has no slug yet, and that gets this slug. If there is no such widget, the
            new widget gets this id.
    RegistryApplyResult:
      type: object
      description: The outcome of applying a registry file.
      required: [dryRun, changes, leftDifferent]
      properties:
        dryRun: { type: boolean, description: 'Whether this was a dry run, which changes nothing.' }
        changes:
          type: array
          items: { $ref: '#/components/schemas/RegistryChange' }
          description: The entries that were added or changed, and the types that the file lacks.
        leftDifferent:
          type: array
          items: { $ref: '#/components/schemas/RegistryDifference' }
          description: The entries that still differ from the file after the changes.
      examples:
        - dryRun: true
          changes:
            - registry: eventTypes
              name: cart-emptied
              action: add
              fields: { description: { from: null, to: The last item was removed from the cart. } }
            - { registry: eventTypes, name: clicked, action: keep, fields: {} }
          leftDifferent:
            - registry: eventTypes
              name: clicked
              isInFile: false
              fields: { status: { from: active, to: retired } }
    RegistryChange:
      type: object
      description: What happened to one entry.
      required: [registry, name, action, fields]
      properties:
        <<: &entryFields
          registry: { type: string, description: 'The list, such as `eventTypes`, `hubs` or `widgets`.' }
          name:
            type: string
            description: A type's name, a hub's slug, or the slugs of a widget's hub and of the widget, joined by `/`.
        action: { $ref: '#/components/schemas/RegistryAction', description: What happened to the entry. }
        fields:
          type: object
          additionalProperties: true
          description: For each changed field, an object with the old value in `from` and the new value in `to`.
    RegistryAction:
      type: string
      description: '`keep` marks a type that the file lacks, and that stays as it is.'
      enum: [add, change, keep]
    RegistryDifference:
      type: object
      description: An entry that still differs from the file.
      required: [registry, name, isInFile, fields]
      properties:
        <<: *entryFields
        isInFile: { type: boolean, description: Whether the file lists the entry. }
        fields:
          type: object
          additionalProperties: true
          description: >-
            For each field that `exact` would change, an object with the stored value in `from` and the value
            that it would get in `to`. It is empty for a widget that the file lacks.
