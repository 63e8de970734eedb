import { capture } from './capture.js';
import { openDialog, type Outcome } from './dialog.js';
import { nextId, randomId } from './ids.js';
import { pagePath } from './path.js';
import { whenOpened } from './prerender.js';
import { createQueue, type Item } from './queue.js';
import { inStorage, safely } from './safely.js';
import { bytesOf, createSender } from './sender.js';
import type { FeedbackOptions, Ihf, Options } from './types.js';

const VISITOR_KEY = 'ihf:visitor';
/** The hub accepts requests of up to 64 KiB. This leaves room for the envelope. */
const MAX_ITEM_BYTES = 64_000;
/** How long the dialog waits for the hub before it says that the feedback will be sent later. */
const FEEDBACK_TIMEOUT_MS = 4000;

export function createTracker({ baseUrl, key, consent, words }: Options): Ihf {
  // An element with the id "ihf" also appears as `window.ihf`.
  if (window.ihf && !(window.ihf instanceof Element)) return window.ihf;

  let hasConsent = consent !== 'required';
  /** The visitor's id, which is set here only while it is not in local storage. */
  let visitor: string | undefined;
  let lastRejectedId: string | undefined;
  const queue = createQueue(key);
  const url = `${baseUrl.replace(/(\/api\/v2)?\/*$/, '')}/api/v2/collect?key=${encodeURIComponent(key)}`;
  const sender = createSender(
    url,
    queue,
    () => hasConsent,
    ({ id, isAnnotation }) => {
      if (isAnnotation) lastRejectedId = id;
    },
  );

  const mayIdentifyVisitor = (): boolean =>
    hasConsent && !(navigator as { globalPrivacyControl?: boolean }).globalPrivacyControl;

  function setVisitor(id: string | undefined): void {
    visitor = id;
    inStorage((storage) => {
      storage.removeItem(VISITOR_KEY);
      if (!id || !mayIdentifyVisitor()) return;
      storage.setItem(VISITOR_KEY, id);
      visitor = undefined;
    });
  }

  /** Reads the id from storage on each call, because another tab may have changed it. */
  function visitorId(): string | undefined {
    if (!mayIdentifyVisitor()) return undefined;
    const existingId = visitor ?? inStorage((storage) => storage.getItem(VISITOR_KEY));
    const id = existingId || randomId();
    if (!existingId) setVisitor(id);
    return id;
  }

  function createItem(fields: object): Item {
    const id = nextId();
    const json = JSON.stringify({
      id,
      viewContext: pagePath(),
      visitorId: visitorId(),
      ...fields,
    });
    if (bytesOf(json) > MAX_ITEM_BYTES) throw new Error('This is too large to send.');
    return { id, json, isAnnotation: 'category' in fields };
  }

  function enqueue(item: Item): string {
    queue.add(item, hasConsent);
    sender.sendSoon();
    return item.id;
  }

  const add = (fields: object): string => enqueue(createItem(fields));

  /** Makes an event now, and returns a function that reports it later. */
  function prepare(widget: string, eventType: string): () => void {
    const item = hasConsent && createItem({ widget, eventType, occurredAt: new Date() });
    return () => {
      whenOpened(() => {
        if (item && hasConsent) enqueue(item);
      });
    };
  }

  const track = safely((widget: string, eventType: string, metadata?: object | null) => {
    if (!hasConsent) return;
    // The fields are copied, because a prerendered page may change them before it is opened.
    const json = JSON.stringify({
      widget,
      eventType,
      metadata: metadata ?? undefined,
      viewContext: pagePath(),
    });
    whenOpened(() => {
      if (hasConsent) add({ ...(JSON.parse(json) as object), occurredAt: new Date() });
    });
  });

  /**
   * Feedback needs no consent, because the user chooses to send it. Without consent it has no visitor id and
   * is not written to local storage.
   */
  const feedback = safely((widget: string, options: FeedbackOptions = {}) =>
    openDialog({ ...words, ...options.words }, options.category, async (category, body): Promise<Outcome> => {
      const id = safely(add)({ widget, category, body, metadata: options.metadata });
      if (!id) return 'failed';
      await Promise.race([
        sender.flush(),
        new Promise((resolve) => setTimeout(resolve, FEEDBACK_TIMEOUT_MS)),
      ]);
      if (lastRejectedId === id) return 'failed';
      return queue.items(false).some((item) => item.id === id) ? 'later' : 'thanks';
    }),
  );

  const page = capture(track, prepare, (widget, category) => feedback(widget, { category }));
  // Send the items that an earlier page left in the queue.
  sender.sendSoon();

  return (window.ihf = {
    track,
    feedback,
    flush: sender.flush,
    identify: safely((id: string | number) => {
      const text = /^(string|number)$/.test(typeof id) ? String(id) : '';
      if (!text || text.length > 200) throw new Error("A visitor's id must have 1 to 200 characters.");
      setVisitor(text);
    }),
    reset: safely(() => setVisitor(undefined)),
    consent: safely((isGiven: boolean) => {
      const hadConsent = hasConsent;
      hasConsent = isGiven;
      if (!isGiven) {
        setVisitor(undefined);
        for (const { id } of queue.items(true)) queue.remove(id);
      } else if (!hadConsent) {
        if (visitor) setVisitor(visitor);
        page.restart();
        sender.sendSoon();
      }
    }),
  });
}
