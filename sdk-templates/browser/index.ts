import { createTracker } from './tracker.js';
import type { Ihf, Options } from './types.js';

export type * from './types.js';

/**
 * Starts reporting. Later calls on the same page return the same object. On a server, the returned methods do
 * nothing.
 */
export function init(options: Options): Ihf {
  if (typeof document === 'undefined') {
    const nothing = (): undefined => undefined;
    return {
      track: nothing,
      identify: nothing,
      reset: nothing,
      feedback: nothing,
      consent: nothing,
      set: nothing,
      ignore: nothing,
      visitorId: nothing,
      flush: () => Promise.resolve(),
    };
  }
  return createTracker(options);
}
