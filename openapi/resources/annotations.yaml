tags:
  - name: Annotations
    description: What people say about a widget.

paths:
  /annotations:
    get:
      operationId: getAnnotations
      summary: List annotations
      description: Lists the annotations of the hubs that the caller may read.
      x-traits: [reader, annotation-filters]
      x-list-of: Annotation
    post:
      operationId: submitAnnotation
      summary: Submit an annotation
      description: The body is kept as plain text, exactly as sent.
      x-traits: [reporter, write]
      x-location: /annotations/{id}
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/NewAnnotation' } } }
      responses:
        '201':
          description: The record was stored.
          content: { application/json: { schema: { $ref: '#/components/schemas/Annotation' } } }

  /annotations/{id}:
    get:
      operationId: getAnnotation
      summary: Show an annotation
      description: Returns an annotation by id. If the caller may not read its hub, the reply is 404.
      x-traits: [reader, by-id]
      responses:
        '200':
          description: The record.
          content: { application/json: { schema: { $ref: '#/components/schemas/Annotation' } } }
    patch:
      operationId: updateAnnotation
      summary: Dismiss or restore an annotation
      description: >-
        Changes only the status. If you set `new` on an annotation that a candidate lists, its status becomes
        `triaged`.
      x-traits: [hub-writer, by-id, write]
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/AnnotationChanges' } } }
      responses:
        '200':
          description: The record after the change.
          content: { application/json: { schema: { $ref: '#/components/schemas/Annotation' } } }

components:
  schemas:
    AnnotationStatus:
      type: string
      description: >-
        An annotation starts as `new`, and becomes `triaged` when a candidate lists it. `dismissed` means that
        someone has dismissed it.
      enum: [new, triaged, dismissed]
    AnnotationChanges:
      type: object
      description: The fields to change.
      additionalProperties: false
      required: [status]
      properties:
        status:
          {
            type: string,
            enum: [new, dismissed],
            description: '`dismissed` dismisses the annotation, and `new` restores it.',
          }
      examples:
        - status: dismissed
    Annotation:
      type: object
      description: A piece of written feedback about a widget.
      required: [id, hubId, widgetId, category, body, createdAt]
      properties:
        id: { type: string, format: uuid, description: The record's id. }
        hubId: { type: string, format: uuid, description: The hub that it belongs to. }
        widgetId: { type: string, format: uuid, description: The widget that it is about. }
        category:
          $ref: '#/components/schemas/AnnotationCategory'
          description: What kind of feedback it is.
        body:
          { type: string, description: 'The text of the feedback, or `[erased]` if the visitor was erased.' }
        viewContext:
          {
            type: [string, 'null'],
            default: null,
            description: Where in the product the feedback was given. An erasure does not remove this value.,
          }
        metadata:
          {
            type: object,
            additionalProperties: true,
            default: {},
            description: The metadata that the sender provided.,
          }
        visitorId:
          type: [string, 'null']
          default: null
          description: The id of the visitor. It is null if none was given, or if the visitor was erased.
        status:
          {
            $ref: '#/components/schemas/AnnotationStatus',
            default: new,
            description: Whether someone has dealt with the feedback.,
          }
        createdAt: { type: string, format: date-time, description: When it was stored. }
        # A hub always sends this. A default would make it required in the SDKs' types, and so break released
        # programs that build a record.
        context:
          type: object
          additionalProperties: { type: [string, number, boolean] }
          description: >-
            Where the feedback came from, with `***` as the value of `email` and `phone`. It is `{}` if none
            was given.
      examples:
        - id: 019cade1-7a40-7c14-8d2e-5b0f6a3c9e14
          hubId: 019cade1-7a40-7c10-8d2e-5b0f6a3c9e10
          widgetId: 019cade1-7a40-7c12-8d2e-5b0f6a3c9e12
          category: ux-friction
          body: I could not tell whether the payment went through.
          viewContext: '/checkout/payment'
          metadata: {}
          visitorId: null
          status: new
          createdAt: '2026-03-02T09:30:00.000Z'
          context: { device: mobile }
    NewAnnotation:
      type: object
      description: An annotation to store.
      additionalProperties: false
      required: [widgetId, category, body]
      properties:
        widgetId: { type: string, format: uuid, description: The widget that it is about. }
        category:
          $ref: '#/components/schemas/AnnotationCategory'
          description: What kind of feedback it is.
        body: { type: string, minLength: 1, maxLength: 10000, description: The text of the feedback. }
        viewContext:
          type: [string, 'null']
          maxLength: 2048
          description: >-
            Where in the product the feedback was given, such as a route. An erasure does not remove this
            value.
        metadata:
          type: object
          additionalProperties: true
          description: Any JSON object, up to 32 levels deep.
        visitorId:
          type: [string, 'null']
          minLength: 1
          maxLength: 200
          description: >-
            Your own id for the visitor. The id is stored separately from the record, so that it can be
            erased.
        context: { $ref: '#/components/schemas/RecordContext', description: Where the feedback came from. }
      examples:
        - widgetId: 019cade1-7a40-7c12-8d2e-5b0f6a3c9e12
          category: ux-friction
          body: I could not tell whether the payment went through.
