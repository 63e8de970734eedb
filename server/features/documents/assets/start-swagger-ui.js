import { contractUrl } from './contract-url.js';

window.SwaggerUIBundle({
  dom_id: '#swagger-ui',
  url: contractUrl,
  // Its links would stand inside buttons, which a screen reader cannot make sense of.
  deepLinking: false,
  // The default would send the contract's address to a public validator.
  validatorUrl: null,
});
