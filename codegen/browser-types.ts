/** The built-in types that the browser script reports or offers, although a website's code does not name them. */
export const BROWSER_TYPES = {
  eventTypes: ['viewed', 'clicked', 'submitted'],
  annotationCategories: ['ux-friction', 'defect', 'feature-request', 'praise'],
};
