import { contractUrl } from './contract-url.js';

window.SwaggerUIBundle({
  dom_id: '#swagger-ui',
  url: contractUrl,
  deepLinking: true,
  // The default would send the contract's address to a public validator.
  validatorUrl: null,
});
