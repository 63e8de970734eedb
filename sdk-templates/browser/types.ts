import type { AnnotationCategory, EventType } from '../../generated/vocabulary.js';
import type { MetadataArgument } from '../typescript/typed-events.js';

export interface Options {
  /** The hub's address, with or without `/api/v2`. */
  baseUrl: string;
  /** A publishable key, which starts with `ihf_pk_`. */
  key: string;
  /** With `required`, nothing is captured or stored until `consent(true)`. */
  consent?: 'required' | undefined;
  words?: Partial<Words> | undefined;
  /** Reports each page view on the widget `page`, and adds the device, referrer and campaign to the context. */
  pages?: boolean | undefined;
  /** With `hash`, the route after `#` is the page. */
  routing?: 'hash' | undefined;
  /** Patterns such as `/orders/:id`. A path that matches one is reported as that pattern. */
  paths?: readonly string[] | undefined;
}

/** Values that describe where events come from. A key whose value is null or undefined is left out. */
export type Context = Record<string, string | number | boolean | null | undefined>;

export interface TrackOptions {
  /** The page to report, in place of the current path. */
  viewContext?: string | undefined;
}

/** The metadata may be left out or null unless the type's schema requires it. */
type TrackArguments<Metadata extends unknown[]> = [] extends Metadata
  ? [metadata?: Metadata[0] | null, options?: TrackOptions]
  : [metadata: Metadata[0], options?: TrackOptions];

/** The texts of the feedback dialog. */
export interface Words {
  title: string;
  category: string;
  /** The categories to choose from, each with its label. The first is preselected. */
  categories: Partial<Record<AnnotationCategory, string>>;
  body: string;
  send: string;
  close: string;
  thanks: string;
  /** Shown if the hub cannot be reached and the feedback stays queued. */
  later: string;
  failed: string;
}

export interface FeedbackOptions {
  /** The category to preselect. */
  category?: AnnotationCategory | undefined;
  metadata?: object | undefined;
  words?: Partial<Words> | undefined;
}

/** The browser API. No method throws. `widget` is a widget's slug or id. */
export interface Ihf {
  track<Type extends EventType>(
    widget: string,
    eventType: Type,
    ...rest: TrackArguments<MetadataArgument<Type>>
  ): void;
  /** Uses your own id from now on, including later visits, and links the visitor's anonymous id to it. */
  identify(id: string): void;
  /** Forgets the visitor's id and the context from `set`, for example when the user signs out. */
  reset(): void;
  /** Opens the feedback dialog. */
  feedback(widget: string, options?: FeedbackOptions): void;
  /** Sends the queued items, and resolves when the attempt has finished. */
  flush(): Promise<void>;
  /** Gives or withdraws consent. `false` also removes the visitor's id and the queue from this browser. */
  consent(isGiven: boolean): void;
  /** Adds context to this page's later events and feedback. A value of null removes its key. */
  set(context: Context): void;
  /** Returns the visitor's id, or undefined without consent or under Global Privacy Control. */
  visitorId(): string | undefined;
  /** Stops or resumes reporting events from this browser. The choice also holds on later visits. */
  ignore(isIgnored: boolean): void;
}

/** The name of a method, followed by its arguments. */
export type QueuedCall = { [Method in keyof Ihf]: [Method, ...Parameters<Ihf[Method]>] }[keyof Ihf];

declare global {
  interface Window {
    ihf?: Ihf;
    /** Calls that run as soon as the script has loaded. */
    ihfq?: QueuedCall[];
  }
}
