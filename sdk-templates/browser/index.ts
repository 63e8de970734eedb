import type { AnnotationCategory, EventType } from '../../generated/vocabulary.js';
import type { MetadataArgument } from '../typescript/typed-events.js';
import { createTracker } from './tracker.js';

export interface Options {
  /** The hub's address, with or without `/api/v2`. */
  baseUrl: string;
  /** A publishable key, which starts with `ihf_pk_`. */
  key: string;
  /** With `required`, nothing is captured or stored until `consent(true)`. */
  consent?: 'required' | undefined;
  words?: Partial<Words> | undefined;
}

/** All that the feedback dialog says. */
export interface Words {
  title: string;
  category: string;
  /** The categories to choose from, each with its label. The first is preselected. */
  categories: Partial<Record<AnnotationCategory, string>>;
  body: string;
  send: string;
  close: string;
  thanks: string;
  /** For when the hub cannot be reached. */
  later: string;
  failed: string;
}

export interface FeedbackOptions {
  /** The one to preselect. */
  category?: AnnotationCategory | undefined;
  metadata?: object | undefined;
  words?: Partial<Words> | undefined;
}

/** None of these throws. `widget` is a slug or an id. */
export interface Ihf {
  track<Type extends EventType>(widget: string, eventType: Type, ...metadata: MetadataArgument<Type>): void;
  /** Uses your own id for this visitor from now on, on later visits too. */
  identify(id: string): void;
  /** Forgets the visitor, as on signing out. */
  reset(): void;
  /** Opens the feedback dialog. */
  feedback(widget: string, options?: FeedbackOptions): void;
  /** Sends what waits, and resolves when that has been tried. */
  flush(): Promise<void>;
  /** `false` also removes all that is stored in this browser. */
  consent(isGiven: boolean): void;
}

declare global {
  interface Window {
    ihf?: Ihf;
  }
}

/** Starts reporting, once for a page: a later call gives the same object. On a server, its methods do nothing. */
export function init(options: Options): Ihf {
  if (typeof document === 'undefined') {
    const nothing = (): void => undefined;
    return {
      track: nothing,
      identify: nothing,
      reset: nothing,
      feedback: nothing,
      consent: nothing,
      flush: () => Promise.resolve(),
    };
  }
  return createTracker(options);
}
