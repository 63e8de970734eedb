tags:
  - name: Webhook deliveries
    description: Each attempt to send a webhook, and what could not be delivered.
  # openapi-generator writes one file for each tag's routes, and overwrites it with that tag's webhooks.
  - name: Webhook payloads
    description: What a receiver is sent.

paths:
  /webhook-deliveries:
    get:
      operationId: getWebhookDeliveries
      summary: List attempts
      description: Lists the attempts of the caller's subscriptions.
      x-traits: [reader]
      x-list-of: WebhookDelivery
      parameters:
        - name: subscription_id
          in: query
          description: Only the entries of this subscription.
          schema: { type: string, format: uuid }
        - name: message_id
          in: query
          description: Only the entries of the message with this `webhook-id`.
          schema: { type: string, format: uuid }
        - name: status
          in: query
          description: Only attempts with this status.
          schema: { $ref: '#/components/schemas/DeliveryStatus' }

  /webhook-deliveries/{id}:
    get:
      operationId: getWebhookDelivery
      summary: Show an attempt
      description: Returns an attempt, with what was sent.
      x-traits: [reader, by-id]
      responses:
        '200':
          description: The attempt.
          content: { application/json: { schema: { $ref: '#/components/schemas/WebhookDelivery' } } }

  /dead-letters:
    get:
      operationId: getDeadLetters
      summary: List dead letters
      description: >-
        Lists the deliveries to the caller's subscriptions that the server has given up on. Dead letters are
        kept for 30 days.
      x-traits: [reader]
      x-list-of: DeadLetter
      parameters:
        - name: subscription_id
          in: query
          description: Only the entries of this subscription.
          schema: { type: string, format: uuid }
        - name: message_id
          in: query
          description: Only the entries of the message with this `webhook-id`.
          schema: { type: string, format: uuid }

  /dead-letters/{id}:
    get:
      operationId: getDeadLetter
      summary: Show a dead letter
      description: Returns a dead letter, with what was to be sent.
      x-traits: [reader, by-id]
      responses:
        '200':
          description: The dead letter.
          content: { application/json: { schema: { $ref: '#/components/schemas/DeadLetter' } } }

  /dead-letters/{id}/replay:
    post:
      operationId: replayDeadLetter
      summary: Replay a dead letter
      description: >-
        Queues the dead letter for delivery again. The delivery keeps its `webhook-id`, and its retry schedule
        starts again.
      x-traits: [reader, by-id, write]
      x-audit: true
      responses:
        '202':
          description: The deliveries were queued.
          content: { application/json: { schema: { $ref: '#/components/schemas/Queued' } } }

webhooks:
  interaction_event.created:
    post:
      operationId: onInteractionEventCreated
      summary: An event was stored
      description: Sent to each matching subscription, at least once.
      x-traits: [delivery]
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/InteractionEventCreated' } } }
  annotation.created:
    post:
      operationId: onAnnotationCreated
      summary: An annotation was stored
      description: Sent to each matching subscription, at least once.
      x-traits: [delivery]
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/AnnotationCreated' } } }
  requirement_candidate.created:
    post:
      operationId: onRequirementCandidateCreated
      summary: A candidate was raised
      description: Sent to each matching subscription, at least once.
      x-traits: [delivery]
      requestBody:
        required: true
        content:
          { application/json: { schema: { $ref: '#/components/schemas/RequirementCandidateCreated' } } }
  decision_record.created:
    post:
      operationId: onDecisionRecordCreated
      summary: A decision was recorded
      description: Sent to each matching subscription, at least once.
      x-traits: [delivery]
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/DecisionRecordCreated' } } }
  deployment_record.created:
    post:
      operationId: onDeploymentRecordCreated
      summary: A deployment was recorded
      description: Sent to each matching subscription, at least once.
      x-traits: [delivery]
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/DeploymentRecordCreated' } } }
  outcome_signal.created:
    post:
      operationId: onOutcomeSignalCreated
      summary: An outcome was measured
      description: Sent to each matching subscription, at least once.
      x-traits: [delivery]
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/OutcomeSignalCreated' } } }
  webhook.test:
    post:
      operationId: onWebhookTest
      summary: A test delivery was requested
      description: Sent once to the subscription that is being tested. A test delivery is not retried.
      x-traits: [delivery]
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/WebhookTest' } } }

components:
  parameters:
    WebhookId:
      name: webhook-id
      in: header
      required: true
      description: The message's id, the same on every attempt.
      schema: { type: string }
    WebhookTimestamp:
      name: webhook-timestamp
      in: header
      required: true
      description: When this attempt was signed, in Unix seconds.
      schema: { type: string }
    WebhookSignature:
      name: webhook-signature
      in: header
      required: true
      description: The signatures of Standard Webhooks, one for each secret, separated by a space.
      schema: { type: string }
    IhfSignature:
      name: X-IHF-Signature
      in: header
      required: true
      description: "`sha256=` and the hex HMAC-SHA256 of the raw body, keyed with the secret's text."
      schema: { type: string }
    IhfSignaturePrevious:
      name: X-IHF-Signature-Previous
      in: header
      description: >-
        The same signature as `X-IHF-Signature`, but made with the previous secret. It is sent for 24 hours
        after a rotation.
      schema: { type: string }
  schemas:
    DeliveryStatus:
      type: string
      description: Only a 2xx within 10 seconds succeeds.
      enum: [succeeded, failed]
    WebhookDelivery:
      type: object
      description: One attempt to deliver a message.
      required:
        [
          id,
          subscriptionId,
          messageId,
          event,
          attempt,
          status,
          responseCode,
          latencyMs,
          errorMessage,
          payload,
          createdAt,
        ]
      properties:
        id: { type: string, format: uuid, description: The record's id. }
        subscriptionId: { type: string, format: uuid, description: The subscription that it was for. }
        messageId:
          type: string
          format: uuid
          description: The `webhook-id`. It is the record's id, unless a record of another kind has the same id.
        event: { type: string, description: The topic. }
        attempt:
          {
            type: integer,
            description: 'The number of the attempt, starting at 1. A failed probe of an open circuit does not increase the number.',
          }
        status: { $ref: '#/components/schemas/DeliveryStatus', description: How it ended. }
        responseCode: { type: [integer, 'null'], description: "The receiver's HTTP status, if it sent one." }
        latencyMs: { type: integer, description: How long it took. }
        errorMessage: { type: [string, 'null'], description: Why it failed. }
        payload: { $ref: '#/components/schemas/SentPayload', description: What was sent. }
        createdAt: { type: string, format: date-time, description: When it was stored. }
      examples:
        - id: 019cade1-7a40-7c1f-8d2e-5b0f6a3c9e1f
          subscriptionId: 019cade1-7a40-7c1e-8d2e-5b0f6a3c9e1e
          messageId: 019cade1-7a40-7c14-8d2e-5b0f6a3c9e14
          event: annotation.created
          attempt: 1
          status: succeeded
          responseCode: 204
          latencyMs: 41
          errorMessage: null
          payload:
            {
              id: 019cade1-7a40-7c14-8d2e-5b0f6a3c9e14,
              event: annotation.created,
              timestamp: '2026-03-02T09:30:00.000Z',
              data:
                {
                  id: 019cade1-7a40-7c14-8d2e-5b0f6a3c9e14,
                  hubId: 019cade1-7a40-7c10-8d2e-5b0f6a3c9e10,
                  widgetId: 019cade1-7a40-7c12-8d2e-5b0f6a3c9e12,
                  category: praise,
                  body: Quick.,
                  createdAt: '2026-03-02T09:30:00.000Z',
                },
            }
          createdAt: '2026-03-02T09:30:00.000Z'
    DeadLetter:
      type: object
      description: A delivery that the server has given up on.
      required:
        [
          id,
          subscriptionId,
          messageId,
          event,
          payload,
          error,
          attempts,
          firstFailedAt,
          lastFailedAt,
          createdAt,
        ]
      properties:
        id: { type: string, format: uuid, description: The record's id. }
        subscriptionId: { type: string, format: uuid, description: The subscription that it was for. }
        messageId:
          type: string
          format: uuid
          description: The `webhook-id`. It is the record's id, unless a record of another kind has the same id.
        event: { type: string, description: The topic. }
        payload: { $ref: '#/components/schemas/SentPayload', description: What was to be sent. }
        error: { type: string, description: Why the server gave up on the delivery. }
        attempts: { type: integer, description: How many attempts it had. }
        firstFailedAt: { type: string, format: date-time, description: When it first failed. }
        lastFailedAt: { type: string, format: date-time, description: When it last failed. }
        createdAt: { type: string, format: date-time, description: When it was stored. }
      examples:
        - id: 019cade1-7a40-7c1f-8d2e-5b0f6a3c9e1f
          subscriptionId: 019cade1-7a40-7c1e-8d2e-5b0f6a3c9e1e
          messageId: 019cade1-7a40-7c14-8d2e-5b0f6a3c9e14
          event: annotation.created
          payload:
            {
              id: 019cade1-7a40-7c14-8d2e-5b0f6a3c9e14,
              event: annotation.created,
              timestamp: '2026-03-02T09:30:00.000Z',
              data:
                {
                  id: 019cade1-7a40-7c14-8d2e-5b0f6a3c9e14,
                  hubId: 019cade1-7a40-7c10-8d2e-5b0f6a3c9e10,
                  widgetId: 019cade1-7a40-7c12-8d2e-5b0f6a3c9e12,
                  category: praise,
                  body: Quick.,
                  createdAt: '2026-03-02T09:30:00.000Z',
                },
            }
          error: The receiver answered 500.
          attempts: 4
          firstFailedAt: '2026-03-02T09:30:00.000Z'
          lastFailedAt: '2026-03-02T09:30:00.000Z'
          createdAt: '2026-03-02T09:30:00.000Z'
    SentPayload:
      description: The body that is sent to a webhook receiver, or the CloudEvent that is sent to a broker.
      anyOf:
        - $ref: '#/components/schemas/WebhookPayload'
        - $ref: '#/components/schemas/FeedEvent'
        - $ref: '#/components/schemas/BrokerNotice'
        - $ref: '#/components/schemas/WebhookAlertPayload'
    BrokerNotice:
      type: object
      description: The CloudEvent of a test, of an alert, or of a dead letter whose record has been removed.
      required: [specversion, id, source, type, time, datacontenttype, data]
      properties:
        specversion: { type: string, enum: ['1.0'], description: The version of CloudEvents. }
        id:
          {
            $ref: '#/components/schemas/MessageId',
            description: "The message's id, which is the same on every attempt.",
          }
        source: { type: string, description: The path of the subscription. }
        type: { type: string, description: '`ihf.webhook.test.v1` for a test.' }
        time: { type: string, format: date-time, description: When it was queued. }
        datacontenttype: { type: string, description: Always `application/json`. }
        data:
          {
            $ref: '#/components/schemas/WebhookTestData',
            description: The subscription that the message is about.,
          }
    WebhookPayload:
      description: The body of a delivery. `event` tells which it is.
      anyOf:
        - $ref: '#/components/schemas/InteractionEventCreated'
        - $ref: '#/components/schemas/AnnotationCreated'
        - $ref: '#/components/schemas/RequirementCandidateCreated'
        - $ref: '#/components/schemas/DecisionRecordCreated'
        - $ref: '#/components/schemas/DeploymentRecordCreated'
        - $ref: '#/components/schemas/OutcomeSignalCreated'
        - $ref: '#/components/schemas/WebhookTest'
    InteractionEventCreated:
      type: object
      description: An event was stored.
      required: [id, event, timestamp, data]
      properties:
        id:
          {
            $ref: '#/components/schemas/MessageId',
            description: "The message's id, which is the same on every attempt.",
          }
        event: { type: string, enum: [interaction_event.created], description: The topic. }
        timestamp: { $ref: '#/components/schemas/MessageTime', description: When it happened. }
        data: { $ref: '#/components/schemas/InteractionEvent', description: The record as the API shows it. }
    AnnotationCreated:
      type: object
      description: An annotation was stored.
      required: [id, event, timestamp, data]
      properties:
        id:
          {
            $ref: '#/components/schemas/MessageId',
            description: "The message's id, which is the same on every attempt.",
          }
        event: { type: string, enum: [annotation.created], description: The topic. }
        timestamp: { $ref: '#/components/schemas/MessageTime', description: When it happened. }
        data: { $ref: '#/components/schemas/Annotation', description: The record as the API shows it. }
    RequirementCandidateCreated:
      type: object
      description: A candidate was raised.
      required: [id, event, timestamp, data]
      properties:
        id:
          {
            $ref: '#/components/schemas/MessageId',
            description: "The message's id, which is the same on every attempt.",
          }
        event: { type: string, enum: [requirement_candidate.created], description: The topic. }
        timestamp: { $ref: '#/components/schemas/MessageTime', description: When it happened. }
        data:
          $ref: '#/components/schemas/RequirementCandidate'
          description: The record as the API shows it.
    DecisionRecordCreated:
      type: object
      description: A decision was recorded.
      required: [id, event, timestamp, data]
      properties:
        id:
          {
            $ref: '#/components/schemas/MessageId',
            description: "The message's id, which is the same on every attempt.",
          }
        event: { type: string, enum: [decision_record.created], description: The topic. }
        timestamp: { $ref: '#/components/schemas/MessageTime', description: When it happened. }
        data: { $ref: '#/components/schemas/DecisionRecord', description: The record as the API shows it. }
    DeploymentRecordCreated:
      type: object
      description: A deployment was recorded.
      required: [id, event, timestamp, data]
      properties:
        id:
          {
            $ref: '#/components/schemas/MessageId',
            description: "The message's id, which is the same on every attempt.",
          }
        event: { type: string, enum: [deployment_record.created], description: The topic. }
        timestamp: { $ref: '#/components/schemas/MessageTime', description: When it happened. }
        data: { $ref: '#/components/schemas/DeploymentRecord', description: The record as the API shows it. }
    OutcomeSignalCreated:
      type: object
      description: An outcome was measured.
      required: [id, event, timestamp, data]
      properties:
        id:
          {
            $ref: '#/components/schemas/MessageId',
            description: "The message's id, which is the same on every attempt.",
          }
        event: { type: string, enum: [outcome_signal.created], description: The topic. }
        timestamp: { $ref: '#/components/schemas/MessageTime', description: When it happened. }
        data: { $ref: '#/components/schemas/OutcomeSignal', description: The record as the API shows it. }
    WebhookTest:
      type: object
      description: A test delivery was requested.
      required: [id, event, timestamp, data]
      properties:
        id:
          {
            $ref: '#/components/schemas/MessageId',
            description: "The message's id, which is the same on every attempt.",
          }
        event: { type: string, enum: [webhook.test], description: The topic. }
        timestamp: { $ref: '#/components/schemas/MessageTime', description: When it happened. }
        data: { $ref: '#/components/schemas/WebhookTestData', description: What is being tested. }
    MessageId:
      type: string
      format: uuid
      examples: [019cade1-7a40-7c13-8d2e-5b0f6a3c9e13]
    MessageTime:
      type: string
      format: date-time
      examples: ['2026-03-02T09:30:00.000Z']
    WebhookTestData:
      type: object
      description: The subject of a test delivery.
      required: [subscriptionId]
      properties:
        subscriptionId: { type: string, format: uuid, description: The subscription. }
      examples:
        - subscriptionId: 019cade1-7a40-7c1e-8d2e-5b0f6a3c9e1e
