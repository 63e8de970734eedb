/** Rejects as soon as `signal` aborts, without cancelling the work, which others may share. @internal */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason as Error);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

/** @internal */
export async function pause(ms: number, signal: AbortSignal | undefined): Promise<void> {
  const cancelled = new AbortController();
  const elapsed = new Promise<void>((resolve) => {
    const timer = setTimeout(resolve, ms);
    cancelled.signal.onabort = () => {
      clearTimeout(timer);
      resolve();
    };
  });
  await unlessAborted(elapsed, signal).finally(() => cancelled.abort());
}
