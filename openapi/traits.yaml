# Parts that many operations share. An operation names them in `x-traits`, and codegen merges them in.
# `every` applies to all operations of the API; `x-list-of` brings `list` with it.

every:
  responses:
    '400': { $ref: '#/components/responses/BadRequest' }
    '429': { $ref: '#/components/responses/TooManyRequests' }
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
  security: []
  parameters:
    - $ref: '#/components/parameters/WebhookId'
    - $ref: '#/components/parameters/WebhookTimestamp'
    - $ref: '#/components/parameters/WebhookSignature'
    - $ref: '#/components/parameters/IhfSignature'
    - $ref: '#/components/parameters/IhfSignaturePrevious'
  responses:
    2XX: { description: 'Delivered, if this status came within 10 seconds.' }
    '410': { description: The subscription is deactivated. }
    default:
      {
        description: 'Tried again on the schedule, and no sooner than `Retry-After`. Redirects are not followed.',
      }
