import { listen } from './safely.js';

/**
 * Runs `work` now or, if the browser is prerendering the page, when someone opens it. Calls keep their order.
 */
export function whenOpened(work: () => void): void {
  if ((document as { prerendering?: boolean }).prerendering) listen('prerenderingchange', work);
  else work();
}
