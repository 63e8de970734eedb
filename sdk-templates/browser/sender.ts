import type { components } from '../../generated/schema.js';
import type { Item, Queue } from './queue.js';
import { listen, warn } from './safely.js';

/** The build puts the version here. */
declare const SDK: string;

type Reply = Partial<components['schemas']['CollectionResult'] & components['schemas']['ErrorBody']>;

export interface Sender {
  /** Sends within two seconds, or at once if the page is being left. */
  soon: () => void;
  flush: () => Promise<void>;
}

const DELAY_MS = 2000;
const TIMEOUT_MS = 15_000;
/** A request outlives its page only while all such requests together stay under 64 KiB. */
const BATCH_BYTES = 30_000;
const MAY_PASS = /^(rate_limited|quota_exceeded)$/;

export const bytesOf = (text: string): number => new Blob([text]).size;

/** An item leaves the queue only when the hub has answered for it. `onRefused` hears of one that it will never take. */
export function createSender(
  url: string,
  queue: Queue,
  isShared: () => boolean,
  onRefused: (item: Item) => void,
): Sender {
  const inFlight = new Map<string, Promise<boolean>>();
  let timer: number | undefined;
  let failures = 0;
  /** By the page's own clock, which nobody can set. */
  let notBefore = 0;
  let leftAt = -Infinity;

  /** Answers whether the hub has dealt with them all. */
  async function post(batch: Item[]): Promise<boolean> {
    const list = (annotations: boolean): string =>
      batch.flatMap(({ json, isAnnotation }) => (isAnnotation === annotations ? json : [])).join();
    let waitMs = 0;
    try {
      // As text/plain, which needs no preflight.
      const response = await fetch(url, {
        method: 'POST',
        body: `{"sentAt":"${new Date().toISOString()}","sdk":"${SDK}","events":[${list(false)}],"annotations":[${list(true)}]}`,
        credentials: 'omit',
        referrerPolicy: 'no-referrer',
        // The page's own requests may have used that allowance up, so every other retry goes without.
        keepalive: failures % 2 === 0 || document.hidden,
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      waitMs = Math.min(Number(response.headers.get('Retry-After')) || 0, 300) * 1000;
      const { refused: named, code = '', error = '' } = (await response.json()) as Reply;
      // What a proxy or a captive portal says has neither.
      const isFinal = code && [400, 401, 413].includes(response.status);
      const refused = isFinal ? batch.map(({ id }) => ({ id, code, error })) : named;
      if (refused) {
        const kept = batch.filter((item) => {
          const refusal = refused.find(({ id }) => id === item.id);
          if (MAY_PASS.test(refusal?.code ?? '')) return true;
          queue.remove(item.id);
          if (refusal) onRefused(item);
          return false;
        });
        for (const reason of new Set(refused.map((item) => item.error))) warn(reason);
        if (kept.length === 0) {
          failures = 0;
          return true;
        }
      }
    } catch {
      // Offline, or no reply: the items stay.
    }
    notBefore =
      performance.now() +
      Math.max(waitMs, Math.min(1000 * 2 ** failures++, 30_000) * (1 - Math.random() / 2));
    return false;
  }

  /** Starts a request for the next items that are not on their way. */
  function sendNext(): Promise<boolean> | undefined {
    const batch: Item[] = [];
    let bytes = 0;
    for (const item of queue.items(isShared())) {
      if (inFlight.has(item.id)) continue;
      if ((bytes += bytesOf(item.json)) > BATCH_BYTES && batch.length > 0) break;
      batch.push(item);
    }
    if (batch.length === 0) return undefined;
    const request = post(batch).then((isDone) => {
      for (const { id } of batch) inFlight.delete(id);
      if (!isDone) schedule();
      return isDone;
    });
    for (const { id } of batch) inFlight.set(id, request);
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

  /** Nothing that is sent later would go out. Two batches fit what may outlive the page. */
  function leave(): void {
    leftAt = performance.now();
    void sendNext();
    void flush();
  }

  listen('pagehide', leave);
  listen('visibilitychange', () => {
    if (document.hidden) leave();
  });
  listen('online', () => {
    notBefore = 0;
    void flush();
  });

  return {
    flush,
    soon() {
      // The page's own handlers of those events may come after ours.
      if (performance.now() - leftAt < 500) queueMicrotask(() => void flush());
      else schedule();
    },
  };
}
