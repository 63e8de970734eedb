export interface ClientOptions extends Pick<RequestOptions, 'timeoutMs' | 'maxRetries' | 'headers'> {
  /** The hub's address, with or without `/api/v2`. */
  baseUrl: string;
  /** An API key or an access token. The registry lists need none. */
  bearerToken?: string | undefined;
  /** With `clientSecret`, in place of `bearerToken`: the client gets and renews its own tokens. */
  clientId?: string | undefined;
  clientSecret?: string | undefined;
  scope?: string | undefined;
  /** If the consumer has a signing secret, its DELETE and batch calls are signed with it. */
  signingSecret?: string | undefined;
  serviceName?: string | undefined;
  /** A longer `Retry-After` is not waited for: the call fails. The default is a minute and a second. */
  maxRetryAfterMs?: number | undefined;
  /** Runs before each attempt. It may change the request's headers. */
  onRequest?: ((request: Request) => unknown) | undefined;
  /** Runs after each attempt that got a reply. */
  onResponse?: ((response: Response, request: Request) => unknown) | undefined;
  /** Any standard `fetch`, such as undici's, whose `Request` and `Response` may be classes of its own. */
  fetch?: ((request: Request, init: RequestInit) => Promise<Response>) | CallableFunction | undefined;
}

/** Another name for `ClientOptions`. */
export type IhfApiOptions = ClientOptions;

export interface RequestOptions {
  /** Aborting rejects the call with the signal's reason, also while it waits to retry. */
  signal?: AbortSignal | undefined;
  /** For each attempt, its reply's body included. The default is 30 seconds. */
  timeoutMs?: number | undefined;
  /** Retries after a network error, a timeout, 408, 429 or 5xx. The default is 3. */
  maxRetries?: number | undefined;
  /** Every write gets a random one. Give your own to be safe across restarts of your program too. */
  idempotencyKey?: string | undefined;
  headers?: Record<string, string> | undefined;
}

export interface FeedOptions extends RequestOptions {
  /** Waits for new events at the end of the feed, until `signal` aborts. */
  follow?: boolean | undefined;
  /** How long it then waits between reads. The default is a second. */
  pollMs?: number | undefined;
  /** Gets the `after` to resume from, each time that a page has been handled. */
  onCursor?: ((after: string) => unknown) | undefined;
}
