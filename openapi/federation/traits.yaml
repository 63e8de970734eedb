every:
  responses:
    '400': { $ref: '#/components/responses/InvalidRequest' }
    '401': { $ref: '#/components/responses/Unauthorized' }
    '429': { $ref: '#/components/responses/RateLimited' }
    '503': { $ref: '#/components/responses/Unavailable' }
public:
  security: []
session:
  responses:
    '403': { $ref: '#/components/responses/Forbidden' }
write:
  responses:
    '403': { $ref: '#/components/responses/Forbidden' }
by-id:
  parameters:
    - {
        name: id,
        in: path,
        required: true,
        description: The hub's id.,
        schema: { type: string, format: uuid },
      }
  responses:
    '404': { $ref: '#/components/responses/NotFound' }
hmac:
  # The empty entry lets anyone in.
  security: [{}, { hmac: [] }]
  parameters:
    - {
        name: X-Federation-Timestamp,
        in: header,
        description: 'Unix seconds, within 5 minutes.',
        schema: { type: string },
      }
    - {
        name: X-Federation-Nonce,
        in: header,
        description: Not used in the last 10 minutes.,
        schema: { type: string },
      }
