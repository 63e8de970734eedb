# Parts that many operations share. An operation names them in `x-traits`, and codegen merges them in.
# `every` applies to all operations of the API; `x-list-of` brings `list` with it.

every:
  responses:
    '400': { $ref: '#/components/responses/BadRequest' }
    '429': { $ref: '#/components/responses/TooManyRequests' }
    '500': { $ref: '#/components/responses/InternalError' }
    '503': { $ref: '#/components/responses/Unavailable' }

# Who may call. Any one of an operation's scopes is enough, whether a key holds it or a token.
public:
  security: []
authenticated:
  security:
    - bearerAuth: []
  responses:
    '401': { $ref: '#/components/responses/Unauthorized' }
    '403': { $ref: '#/components/responses/Forbidden' }
admin:
  x-traits: [authenticated]
  security:
    - oauth2: [admin]
reader:
  x-traits: [admin]
  security:
    - oauth2: ['framework:read']
    - oauth2: ['hub:{slug}:read']
hub-writer:
  x-traits: [admin]
  security:
    - oauth2: ['hub:{slug}:write']
reporter:
  x-traits: [hub-writer]
  security:
    - oauth2: ['framework:write']
    - oauth2: ['hub:{slug}:report']

# What it takes.
by-id:
  parameters:
    - $ref: '#/components/parameters/Id'
  responses:
    '404': { $ref: '#/components/responses/NotFound' }
by-name:
  parameters:
    - $ref: '#/components/parameters/TypeName'
  responses:
    '404': { $ref: '#/components/responses/NotFound' }
list:
  parameters:
    - $ref: '#/components/parameters/Page'
    - $ref: '#/components/parameters/PerPage'
    - $ref: '#/components/parameters/Limit'
    - $ref: '#/components/parameters/Cursor'
    - $ref: '#/components/parameters/Since'
    - $ref: '#/components/parameters/Until'
    - $ref: '#/components/parameters/Sort'
    - $ref: '#/components/parameters/Search'
event-filters:
  x-traits: [filters-by-type]
  parameters:
    - $ref: '#/components/parameters/WidgetIdFilter'
    - $ref: '#/components/parameters/HubIdFilter'
    - $ref: '#/components/parameters/VisitorIdFilter'
    - $ref: '#/components/parameters/OccurredSince'
    - $ref: '#/components/parameters/OccurredUntil'
    - name: event_type
      in: query
      description: Only events of this type.
      schema: { $ref: '#/components/schemas/EventType' }
annotation-filters:
  x-traits: [filters-by-type]
  parameters:
    - $ref: '#/components/parameters/WidgetIdFilter'
    - $ref: '#/components/parameters/HubIdFilter'
    - $ref: '#/components/parameters/VisitorIdFilter'
    - name: category
      in: query
      description: Only annotations of this category.
      schema: { $ref: '#/components/schemas/AnnotationCategory' }
    - name: status
      in: query
      description: Only annotations with this status.
      schema: { $ref: '#/components/schemas/AnnotationStatus' }
# The filters that every list has, for what takes a list's filters and is none.
list-filters:
  parameters:
    - $ref: '#/components/parameters/Since'
    - $ref: '#/components/parameters/Until'
    - $ref: '#/components/parameters/Search'
counts:
  x-traits: [reader, list-filters]
  parameters:
    - name: interval
      in: query
      description: >-
        Returns a count for each hour, day, week (from Monday) or month. Without an interval, the whole range
        is counted as one.
      schema: { type: string, enum: [hour, day, week, month] }
    - name: time_zone
      in: query
      description: >-
        The IANA time zone in which intervals and dates begin, such as `Europe/Berlin`. The default is `UTC`.
      schema: { type: string, maxLength: 64 }
    - name: group_by
      in: query
      description: >-
        One or two fields to group by, separated by a comma. The fields are `hub_id`, `widget_id`,
        `view_context` and `metadata.<key>`. Events also have `event_type`, and annotations also have
        `category` and `status`.
      style: form
      explode: false
      schema: { type: array, minItems: 1, maxItems: 2, items: { type: string, maxLength: 200 } }
    - name: visitors
      in: query
      description: Adds the number of distinct visitors.
      schema: { type: boolean }
  responses:
    '200':
      description: The counts, with the oldest interval first. Within an interval, the largest count is first.
      content: { application/json: { schema: { $ref: '#/components/schemas/Counts' } } }
export:
  x-traits: [reader, list-filters]
  parameters:
    - name: format
      in: query
      description: '`ndjson`, the default, has a record on each line. `csv` is for spreadsheets.'
      schema: { type: string, enum: [ndjson, csv] }
write:
  parameters:
    - $ref: '#/components/parameters/IdempotencyKey'
  responses:
    '409': { $ref: '#/components/responses/Conflict' }
    '413': { $ref: '#/components/responses/PayloadTooLarge' }
    '415': { $ref: '#/components/responses/UnsupportedMediaType' }
    '422': { $ref: '#/components/responses/Unprocessable' }
signed:
  x-signed: true
  parameters:
    - $ref: '#/components/parameters/ServiceName'
    - $ref: '#/components/parameters/RequestTimestamp'
    - $ref: '#/components/parameters/RequestNonce'
    - $ref: '#/components/parameters/ServiceSignature'
delete:
  x-traits: [signed]
  parameters:
    - $ref: '#/components/parameters/IdempotencyKey'
  responses:
    '409': { $ref: '#/components/responses/Conflict' }
filters-by-type:
  responses:
    '422': { $ref: '#/components/responses/Unprocessable' }

# What the hub sends to a receiver.
delivery:
  tags: [Webhook payloads]
  security: []
  parameters:
    - $ref: '#/components/parameters/WebhookId'
    - $ref: '#/components/parameters/WebhookTimestamp'
    - $ref: '#/components/parameters/WebhookSignature'
    - $ref: '#/components/parameters/IhfSignature'
    - $ref: '#/components/parameters/IhfSignaturePrevious'
  responses:
    2XX: { description: 'The delivery is complete, if this status arrived within 10 seconds.' }
    '410': { description: The server deactivates the subscription. }
    default:
      {
        description: 'The server retries according to `retrySchedule`, and no sooner than `Retry-After`. It does not follow redirects.',
      }
