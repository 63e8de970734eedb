extends: [recommended-strict]
apis:
  api: { root: generated/openapi.json }
  federation: { root: generated/federation/openapi.json }
rules:
  operation-description: error
  parameter-description: error
  no-invalid-schema-examples: error
