import { randomId } from './ids.js';
import type { Item } from './queue.js';
import { inStorage } from './safely.js';

const VISITOR_KEY = 'ihf:visitor';
/**
 * The ids that this script makes end in these digits, and only those ids are linked. Older scripts store
 * their random ids and a site's own ids in the same place, and a site's id may be 32 hex digits too.
 */
const ANONYMOUS_ENDING = 'a0a0a0a0';

export interface Visitor {
  /** Returns the id, and makes an anonymous one if there is none. */
  visitorId: () => string | undefined;
  identify: (id: string | number) => void;
  forget: () => void;
  /** Stores the id and sends the link that have waited for consent. */
  resume: () => void;
}

export function createVisitor(hasConsent: () => boolean, sendLink: (link: Item) => void): Visitor {
  /** The visitor's id, which is set here only while it is not in local storage. */
  let unstoredId: string | undefined;
  let unsentLink: Item | undefined;

  const mayIdentify = (): boolean =>
    hasConsent() && !(navigator as { globalPrivacyControl?: boolean }).globalPrivacyControl;

  /** Reads the id from storage on each call, because another tab may have changed it. */
  const currentId = (): string | null | undefined =>
    unstoredId ?? inStorage((storage) => storage.getItem(VISITOR_KEY));

  function resume(): void {
    if (!mayIdentify()) return;
    inStorage((storage) => {
      if (unstoredId) storage.setItem(VISITOR_KEY, unstoredId);
      unstoredId = undefined;
    });
    if (unsentLink) sendLink(unsentLink);
    unsentLink = undefined;
  }

  function replace(id?: string, link?: Item): void {
    unstoredId = id;
    unsentLink = link;
    inStorage((storage) => storage.removeItem(VISITOR_KEY));
    resume();
  }

  return {
    resume,
    forget: replace,
    visitorId() {
      if (!mayIdentify()) return undefined;
      if (!currentId()) replace(randomId('xxxxxxxxxxxxxxxxxxxxxxxx') + ANONYMOUS_ENDING);
      return currentId() ?? undefined;
    },
    identify(id) {
      const visitorId = typeof id === 'string' || typeof id === 'number' ? String(id) : '';
      if (!visitorId || visitorId.length > 200)
        throw new Error("A visitor's id must have 1 to 200 characters.");
      const anonymousId = currentId();
      if (anonymousId === visitorId) return;
      // The new id replaces the anonymous one, which therefore is linked once, and to one person.
      replace(visitorId, anonymousId?.endsWith(ANONYMOUS_ENDING) ? { anonymousId, visitorId } : undefined);
    },
  };
}
