window.SwaggerUIBundle({
  dom_id: '#swagger-ui',
  url: 'openapi.json',
  deepLinking: true,
  // The default would send the contract's address to a public validator.
  validatorUrl: null,
});
