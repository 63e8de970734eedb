tags:
  - name: Requirement candidates
    description: A need that feedback points to, waiting for a decision.

paths:
  /requirement-candidates:
    get:
      operationId: getRequirementCandidates
      summary: List candidates
      description: Lists the candidates of the hubs that the caller may read.
      x-traits: [reader]
      x-list-of: RequirementCandidate
      parameters:
        - $ref: '#/components/parameters/WidgetIdFilter'
        - $ref: '#/components/parameters/HubIdFilter'
        - name: status
          in: query
          description: Only candidates with this status.
          schema: { $ref: '#/components/schemas/CandidateStatus' }
    post:
      operationId: createRequirementCandidate
      summary: Raise a candidate
      description: It is open until a decision is recorded.
      x-traits: [hub-writer, write]
      x-location: /requirement-candidates/{id}
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/NewRequirementCandidate' } } }
      responses:
        '201':
          description: Stored.
          content: { application/json: { schema: { $ref: '#/components/schemas/RequirementCandidate' } } }

  /requirement-candidates/{id}:
    get:
      operationId: getRequirementCandidate
      summary: Show a candidate
      description: Returns a candidate by id. One in a hub that the caller may not read is not found.
      x-traits: [reader, by-id]
      responses:
        '200':
          description: The record.
          content: { application/json: { schema: { $ref: '#/components/schemas/RequirementCandidate' } } }
    patch:
      operationId: updateRequirementCandidate
      summary: Change a candidate
      description: '`annotationIds` replaces the whole list. To change the status, record a decision.'
      x-traits: [hub-writer, by-id, write]
      requestBody:
        required: true
        content:
          { application/json: { schema: { $ref: '#/components/schemas/RequirementCandidateChanges' } } }
      responses:
        '200':
          description: The record after the change.
          content: { application/json: { schema: { $ref: '#/components/schemas/RequirementCandidate' } } }

  /requirement-candidates/{id}/trace:
    get:
      operationId: getRequirementCandidateTrace
      summary: Trace a candidate
      description: Returns the whole chain from annotations to outcomes, each part oldest first.
      x-traits: [reader, by-id]
      responses:
        '200':
          description: The chain.
          content: { application/json: { schema: { $ref: '#/components/schemas/Trace' } } }

components:
  schemas:
    CandidateStatus:
      type: string
      description: '`open`, or the outcome of the latest decision.'
      enum: [open, accepted, rejected, deferred]
    RequirementCandidate:
      type: object
      description: A need that feedback points to.
      required: [id, hubId, widgetId, title, description, annotationIds, status, createdAt]
      properties:
        id: { type: string, format: uuid, description: The record's id. }
        hubId: { type: string, format: uuid, description: The hub that it belongs to. }
        widgetId: { type: string, format: uuid, description: The widget that it is about. }
        title: { type: string, description: 'The need, in a line.' }
        description: { type: [string, 'null'], description: The need in full. }
        annotationIds:
          type: array
          items: { type: string, format: uuid }
          description: The annotations that it rests on.
        metric:
          anyOf: [{ $ref: '#/components/schemas/Metric' }, { type: 'null' }]
          default: null
          description: What a deployment of it is measured by.
        status: { $ref: '#/components/schemas/CandidateStatus', description: It follows the latest decision. }
        createdAt: { type: string, format: date-time, description: When it was stored. }
      examples:
        - id: 019cade1-7a40-7c15-8d2e-5b0f6a3c9e15
          hubId: 019cade1-7a40-7c10-8d2e-5b0f6a3c9e10
          widgetId: 019cade1-7a40-7c12-8d2e-5b0f6a3c9e12
          title: Confirm the payment at once
          annotationIds: [019cade1-7a40-7c14-8d2e-5b0f6a3c9e14]
          description: null
          metric: null
          status: open
          createdAt: '2026-03-02T09:30:00.000Z'
    NewRequirementCandidate:
      type: object
      description: A candidate to raise.
      additionalProperties: false
      required: [widgetId, title]
      properties:
        widgetId: { type: string, format: uuid, description: The widget that it is about. }
        title:
          { type: string, minLength: 1, maxLength: 200, pattern: '\S', description: 'The need, in a line.' }
        description: { type: [string, 'null'], maxLength: 10000, description: The need in full. }
        annotationIds:
          type: array
          maxItems: 1000
          items: { type: string, format: uuid }
          description: The annotations of the same hub that it rests on.
        metric:
          anyOf: [{ $ref: '#/components/schemas/NewMetric' }, { type: 'null' }]
          description: What a deployment of it is measured by.
      examples:
        - widgetId: 019cade1-7a40-7c12-8d2e-5b0f6a3c9e12
          title: Confirm the payment at once
          annotationIds: [019cade1-7a40-7c14-8d2e-5b0f6a3c9e14]
    RequirementCandidateChanges:
      type: object
      description: The fields to change. Others keep their values.
      additionalProperties: false
      properties:
        title:
          { type: string, minLength: 1, maxLength: 200, pattern: '\S', description: 'The need, in a line.' }
        description: { type: [string, 'null'], maxLength: 10000, description: The need in full. }
        annotationIds:
          type: array
          maxItems: 1000
          items: { type: string, format: uuid }
          description: The annotations of the same hub that it rests on.
        metric:
          anyOf: [{ $ref: '#/components/schemas/NewMetric' }, { type: 'null' }]
          description: What a deployment of it is measured by.
      examples:
        - title: Show a receipt at once
    Trace:
      type: object
      description: A candidate with all that led to it and came of it.
      required: [requirementCandidate, annotations, decisionRecords, deploymentRecords, outcomeSignals]
      properties:
        requirementCandidate:
          $ref: '#/components/schemas/RequirementCandidate'
          description: The candidate.
        annotations:
          type: array
          items: { $ref: '#/components/schemas/Annotation' }
          description: What it rests on.
        decisionRecords:
          type: array
          items: { $ref: '#/components/schemas/DecisionRecord' }
          description: What was decided.
        deploymentRecords:
          type: array
          items: { $ref: '#/components/schemas/DeploymentRecord' }
          description: What was shipped.
        outcomeSignals:
          type: array
          items: { $ref: '#/components/schemas/OutcomeSignal' }
          description: What was measured.
