import { capture, type Capture } from './capture.js';
import { acceptedPart, forgetVisit, watchVisit } from './context.js';
import { openDialog, type Outcome } from './dialog.js';
import { nextId } from './ids.js';
import { install, runningTracker } from './install.js';
import { pagePath, patternOf } from './path.js';
import { whenOpened } from './prerender.js';
import { bytesOf, createQueue, type Item } from './queue.js';
import { inStorage, safely, warn } from './safely.js';
import { createSender } from './sender.js';
import type { Context, FeedbackOptions, Ihf, Options, TrackOptions } from './types.js';
import { createVisitor } from './visitor.js';

const IGNORE_KEY = 'ihf:ignore';
/** The hub accepts requests of up to 64 KiB. This leaves room for the envelope. */
const MAX_ITEM_BYTES = 64_000;
/** How long the dialog waits for the hub before it says that the feedback will be sent later. */
const FEEDBACK_TIMEOUT_MS = 4000;

export const createTracker = (options: Options): Ihf => runningTracker() ?? startTracker(options);

function startTracker({ baseUrl, key, consent, words, pages, routing, paths }: Options): Ihf {
  let hasConsent = consent !== 'required';
  // A mistyped value would otherwise track people without their consent, unnoticed.
  if (hasConsent && consent !== undefined) warn('Check data-consent.');
  /** Stands in for the entry in local storage, if that is blocked. */
  let isIgnored = false;
  let ownContext: Context = {};
  const rejected = new WeakSet<Item>();
  let page: Capture | undefined = undefined;
  const visitContext = pages ? watchVisit() : undefined;
  const queue = createQueue(key);
  const url = `${baseUrl.replace(/(\/api\/v2)?\/*$/, '')}/api/v2/collect?key=${encodeURIComponent(key)}`;
  const sender = createSender(
    url,
    queue,
    () => hasConsent,
    (item) => rejected.add(item),
  );

  const { visitorId, identify, forget, resume } = createVisitor(() => hasConsent, enqueue);
  const currentPath = (): string => pagePath(routing);
  const currentView = (): string => patternOf(currentPath(), paths);

  const mayTrack = (): boolean =>
    hasConsent && !isIgnored && !inStorage((storage) => storage.getItem(IGNORE_KEY));

  /** Copies the fields, because the page may change its metadata while the item waits. */
  const copy = (fields: Item): Item => JSON.parse(JSON.stringify(fields)) as Item;

  function createItem(fields: Item): Item {
    const item = copy({
      id: nextId(),
      viewContext: currentView(),
      visitorId: visitorId(),
      // The page's own keys come first, so that they are kept if there are too many, and their values win.
      ...(hasConsent && { context: acceptedPart({ ...ownContext, ...visitContext?.(), ...ownContext }) }),
      ...fields,
    });
    if (bytesOf(item) > MAX_ITEM_BYTES) throw new Error('This is too large to send.');
    return item;
  }

  function enqueue(item: Item): Item {
    queue.add(item, hasConsent);
    sender.sendSoon();
    return item;
  }

  /** Makes an event now, and returns a function that reports it later. */
  function prepare(fields: Item): () => void {
    const item = mayTrack() && createItem({ ...fields, occurredAt: new Date() });
    return () => {
      if (item && mayTrack()) enqueue(item);
    };
  }

  const track = safely(
    (widget: string, eventType: string, metadata?: object | null, options?: TrackOptions) => {
      if (!hasConsent) return;
      // The fields are copied, because a prerendered page may change them before it is opened.
      const fields = copy({
        widget,
        eventType,
        metadata: metadata ?? undefined,
        viewContext: options?.viewContext ?? currentView(),
      });
      whenOpened(() => prepare(fields)());
    },
  );

  /**
   * Feedback needs no consent, because the user chooses to send it. Without consent it has no visitor id and
   * no context, and is not written to local storage.
   */
  const feedback = safely((widget: string, options: FeedbackOptions = {}) =>
    openDialog({ ...words, ...options.words }, options.category, async (category, body): Promise<Outcome> => {
      const item = safely(() =>
        enqueue(createItem({ widget, category, body, metadata: options.metadata })),
      )();
      if (!item) return 'failed';
      await Promise.race([
        sender.flush(),
        new Promise((resolve) => setTimeout(resolve, FEEDBACK_TIMEOUT_MS)),
      ]);
      if (rejected.has(item)) return 'failed';
      return queue.items(false).includes(item) ? 'later' : 'thanks';
    }),
  );

  const ihf: Ihf = {
    track,
    feedback,
    flush: sender.flush,
    identify: safely(identify),
    reset: safely(() => {
      ownContext = {};
      forget();
    }),
    consent: safely((isGiven: boolean) => {
      const hadConsent = hasConsent;
      hasConsent = isGiven;
      if (!isGiven) {
        forget();
        forgetVisit();
        for (const item of queue.items(true)) queue.remove(item);
      } else if (!hadConsent) {
        resume();
        page?.restart();
        sender.sendSoon();
      }
    }),
    set: safely((context: Context) => {
      ownContext = { ...ownContext, ...context };
    }),
    visitorId: safely(visitorId),
    ignore: safely((isOn = true) => {
      isIgnored = isOn;
      inStorage((storage) => (isOn ? storage.setItem(IGNORE_KEY, '1') : storage.removeItem(IGNORE_KEY)));
    }),
  };

  // The queued calls run first, so that the first page view has their consent, visitor and context.
  install(ihf);
  page = capture(track, prepare, feedback, currentPath, pages);
  // Send the items that an earlier page left in the queue.
  sender.sendSoon();
  return ihf;
}
