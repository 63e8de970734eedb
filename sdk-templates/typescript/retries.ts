import pRetry from 'p-retry';
import { IhfError } from './errors.js';
import { pause } from './waiting.js';

interface RetryPolicy {
  maxRetries: number;
  maxRetryAfterMs: number;
  /** No attempt begins later than this after the first. */
  retryForMs: number;
  signal: AbortSignal | undefined;
}

/** An attempt that is worth another. p-retry goes by errors, so a reply is carried in one. */
class Setback extends Error {
  readonly outcome: Response | IhfError;

  constructor(outcome: Response | IhfError) {
    super('The attempt failed.');
    this.outcome = outcome;
  }
}

/** Repeats an attempt with jittered backoff. The attempt returns, and does not throw, an error that may pass. @internal */
export async function withRetries(
  attempt: () => Promise<Response | IhfError>,
  policy: RetryPolicy,
): Promise<Response> {
  const { maxRetries, maxRetryAfterMs, retryForMs, signal } = policy;
  const outcome = await pRetry(
    async (number) => {
      const result = await attempt();
      const waitMs = retryAfterMs(result);
      if (number > maxRetries || !isPassing(result) || waitMs > maxRetryAfterMs) return result;
      await pause(waitMs, signal);
      throw new Setback(result);
    },
    {
      retries: maxRetries,
      maxRetryTime: retryForMs,
      minTimeout: 250,
      maxTimeout: 8000,
      randomize: true,
      shouldRetry: ({ error }) => error instanceof Setback,
      signal,
    },
  ).catch((error: unknown) => {
    if (error instanceof Setback) return error.outcome;
    throw error;
  });
  if (outcome instanceof IhfError) throw outcome;
  return outcome;
}

/** The status is 0 where no reply came. */
function isPassing({ status, headers }: Response | IhfError): boolean {
  return (
    status === 0 || status === 408 || status >= 500 || (status === 429 && !headers.has('X-Quota-Resets-At'))
  );
}

function retryAfterMs({ headers }: Response | IhfError): number {
  const header = headers.get('Retry-After') ?? '0';
  return Math.max((/^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now()) || 0, 0);
}
