import type { components } from '../../generated/schema.js';
import { bytesOf, type Item, listOf, type Queue } from './queue.js';
import { listen, warn } from './safely.js';

/** The SDK's name and version, which the build inserts. */
declare const SDK: string;

type Reply = Partial<components['schemas']['CollectionResult'] & components['schemas']['ErrorBody']>;
type Refusal = Partial<components['schemas']['RefusedItem']>;

export interface Sender {
  /** Schedules a send in two seconds, or sends immediately if the user is leaving the page. */
  sendSoon: () => void;
  flush: () => Promise<void>;
}

const DELAY_MS = 2000;
const LEAVING_MS = 500;
const TIMEOUT_MS = 15_000;
/** A keepalive request outlives its page only if all such requests together are under 64 KiB. */
const BATCH_BYTES = 30_000;

/**
 * Sends the queue to the hub. An item is removed only when the hub has stored it or rejected it permanently.
 * `onRejected` is called for each item that was rejected permanently.
 */
export function createSender(
  url: string,
  queue: Queue,
  isShared: () => boolean,
  onRejected: (item: Item) => void,
): Sender {
  const inFlight = new Map<Item, Promise<boolean>>();
  let timer: number | undefined;
  let failures = 0;
  /**
   * The earliest time of the next retry, by `performance.now()`, which changes to the system clock do not
   * affect.
   */
  let notBefore = 0;
  let leavingUntil = 0;

  /** Returns true if the hub stored or permanently rejected every item, and false if some must be retried. */
  async function post(batch: Item[]): Promise<boolean> {
    const lists: Record<string, Item[] | undefined> = { events: [] };
    for (const item of batch) (lists[listOf(item)] ??= []).push(item);
    let waitMs = 0;
    try {
      // The body is sent as text/plain, which needs no CORS preflight.
      const response = await fetch(url, {
        method: 'POST',
        body: JSON.stringify({ sentAt: new Date(), sdk: SDK, ...lists }),
        credentials: 'omit',
        referrerPolicy: 'no-referrer',
        // The page's own requests may have used up the keepalive allowance, so every second attempt omits it.
        keepalive: !(failures % 2) || document.hidden,
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      waitMs = Math.min(+(response.headers.get('Retry-After') as string) || 0, 300) * 1000;
      const reply = (await response.json()) as Reply;
      // A response from a proxy or a captive portal has neither `code` nor `refused`, so it is retried. So is a
      // link, because a node of an older release answers it with 400 during an upgrade.
      const isFinal = reply.code && [401, 413, !lists.links && 400].includes(response.status);
      const refused: Refusal[] | undefined = isFinal ? [reply] : reply.refused;
      if (refused) {
        let isDone = true;
        for (const item of batch) {
          // A refusal without an id is that of the whole request, or of its only link.
          const refusal = refused.find(({ id }) => !id || id === item.id);
          if (refusal?.code === 'rate_limited' || refusal?.code === 'quota_exceeded') {
            isDone = false;
          } else {
            queue.remove(item);
            if (refusal) onRejected(item);
          }
        }
        for (const reason of new Set(refused.map(({ error }) => error))) warn(reason);
        if (isDone) {
          failures = 0;
          return true;
        }
      }
    } catch {
      // The browser is offline or got no usable response, so the items stay in the queue.
      if (!failures) warn(`No reply from ${url}. Check data-api.`);
    }
    notBefore =
      performance.now() +
      Math.max(waitMs, Math.min(1000 * 2 ** failures++, 30_000) * (1 - Math.random() / 2));
    return false;
  }

  /** Starts a request for the next batch of items that are not already in flight. */
  function sendNext(): Promise<boolean> | undefined {
    const batch: Item[] = [];
    let bytes = 0;
    for (const item of queue.items(isShared())) {
      if (inFlight.has(item)) continue;
      // A link is sent alone, because its refusal has no id, and an older node would refuse the whole request.
      if (((bytes += bytesOf(item)) > BATCH_BYTES || item.anonymousId) && batch.length) break;
      batch.push(item);
    }
    if (!batch.length) return undefined;
    const request = post(batch).then((isDone) => {
      for (const item of batch) inFlight.delete(item);
      if (!isDone) schedule();
      return isDone;
    });
    for (const item of batch) inFlight.set(item, request);
    return request;
  }

  async function flush(): Promise<void> {
    while (await sendNext());
    await Promise.all(inFlight.values());
  }

  function schedule(ms = DELAY_MS): void {
    timer ??= setTimeout(
      () => {
        timer = undefined;
        if (performance.now() < notBefore) schedule(0);
        else void flush();
      },
      Math.max(ms, notBefore - performance.now()),
    );
  }

  /**
   * Sends two batches at once, because the page may not be able to send later. Both fit the keepalive
   * allowance.
   */
  function onPageLeave(): void {
    leavingUntil = performance.now() + LEAVING_MS;
    void sendNext();
    void flush();
  }

  listen('pagehide', onPageLeave);
  listen('visibilitychange', () => {
    if (document.hidden) onPageLeave();
  });
  listen('online', () => {
    notBefore = 0;
    void flush();
  });

  return {
    flush,
    sendSoon() {
      // The page's own `pagehide` and `visibilitychange` handlers may track events after ours have run.
      if (performance.now() < leavingUntil) queueMicrotask(() => void flush());
      else schedule();
    },
  };
}
