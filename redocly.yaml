extends: [recommended-strict]
apis:
  api: { root: generated/openapi.json }
rules:
  operation-description: error
  parameter-description: error
  no-invalid-schema-examples: error
