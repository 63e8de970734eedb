import { safely, warn } from './safely.js';
import type { Ihf, QueuedCall } from './types.js';

/** The running tracker is also kept here, because a page may put something else into `window.ihf`. */
const INSTANCE = 'ihf:running';
/** Older releases set only `window.ihf`. They are recognised by their methods, in this order. */
const OLDER_METHODS = 'track,feedback,flush,identify,reset,consent';

/** Returns the tracker that another tag or an earlier `init` has started on this page. */
export const runningTracker = (): Ihf | undefined =>
  Object.keys(window.ihf ?? {}).join() === OLDER_METHODS
    ? window.ihf
    : (window as { [INSTANCE]?: Ihf })[INSTANCE];

/** Sets `window.ihf`, runs the calls in `window.ihfq`, and makes later pushes run at once. */
export function install(ihf: Ihf): void {
  // An element with the id "ihf" also appears as `window.ihf`, but not as an own property.
  if (Object.keys(window).includes('ihf')) warn('window.ihf is replaced. Use ihfq.');
  const calls = window.ihfq?.push ? window.ihfq : [];
  Object.assign(window, { [INSTANCE]: ihf, ihfq: calls, ihf });

  const run = safely(([method, ...args]: QueuedCall) => {
    if (method in ihf) (ihf[method] as (...args: unknown[]) => unknown)(...args);
    else warn(`There is no ihf.${method}.`);
  });
  calls.push = (...added) => added.map(run).length;
  calls.splice(0).map(run);
}
