export const contractUrl =
  new URLSearchParams(location.search).get('api') === 'federation' ? '../fed/openapi.json' : 'openapi.json';
