import createClient, { type Client } from 'openapi-fetch';
import type { components, paths } from '../../generated/schema.js';
import { AS_FORM, encodeJson, invalidArgument, type Route, spreadArguments } from './encoding.js';
import { errorOfReply } from './error-reply.js';
import { IhfError } from './errors.js';
import { readRecords } from './ndjson.js';
import type { ClientOptions, FeedOptions } from './options.js';
import { Reporter, type ReporterOptions } from './reporter.js';
import { TokenCache } from './tokens.js';
import { type CallOptions, sendWithRetries } from './transport.js';
import { sleep } from './timers.js';

/** One page of a list. */
export interface Page<Item> {
  data: Item[];
  meta: components['schemas']['ListMeta'];
  links: components['schemas']['ListLinks'];
}

type UntypedRequest = (
  method: string,
  path: string,
  init: object,
) => Promise<{ data?: string | undefined; error?: unknown; response: Response }>;

const TOKEN_ROUTE: Route = { method: 'post', path: '/token', body: 'form' };
const BATCH_ROUTE: Route = { method: 'post', path: '/interaction-events/batch', body: 'json', signed: true };

/** The base class of the generated client, with the code that all its methods share. @internal */
export class BaseClient {
  /** An openapi-fetch client that calls the API by path, with this client's authentication and retries. */
  readonly raw: Client<paths>;
  readonly #options: ClientOptions;
  readonly #tokens: TokenCache | undefined;

  constructor(options: ClientOptions) {
    const { baseUrl, clientId, clientSecret, scope } = (this.#options = checkedOptions(options));
    if (clientId) {
      const grant = { grantType: 'client_credentials', clientId, clientSecret, scope };
      this.#tokens = new TokenCache(() => this.call(TOKEN_ROUTE, grant, { maxRetries: 0 }));
    }
    this.raw = createClient<paths>({
      baseUrl: `${baseUrl.replace(/\/+$/, '').replace(/\/api\/v2$/, '')}/api/v2`,
      bodySerializer: encodeJson,
      querySerializer: { array: { style: 'form', explode: false } },
      fetch: (request) =>
        sendWithRetries(request, this.#options, this.#tokens, { signal: request.signal, signed: true }),
    });
  }

  /** Creates a reporter, which buffers events and sends them in batches. Close it before the program ends. */
  reporter(options: ReporterOptions = {}): Reporter {
    return new Reporter((events, call) => this.call(BATCH_ROUTE, { events }, call), options);
  }

  async #send(route: Route, args: object, options: CallOptions): ReturnType<UntypedRequest> {
    const tokens = route.path === TOKEN_ROUTE.path ? undefined : this.#tokens;
    // The cast is safe because the generated method has already typed the arguments and the response.
    const { data, error, response } = await (this.raw.request as UntypedRequest)(route.method, route.path, {
      ...spreadArguments(route, args),
      ...(route.body === 'form' && AS_FORM),
      parseAs: options.stream ? 'stream' : 'text',
      fetch: (request: Request) =>
        sendWithRetries(request, this.#options, tokens, { ...options, signed: route.signed }),
    });
    if (!response.ok) throw errorOfReply(response, error);
    return { data, response };
  }

  protected async call<Reply>(route: Route, args: object, options: CallOptions = {}): Promise<Reply> {
    const { data, response } = await this.#send(route, args, options);
    try {
      return JSON.parse(data ?? '') as Reply;
    } catch (cause) {
      const message = "The reply is not JSON. Is baseUrl the hub's address?";
      throw new IhfError(message, { code: 'unexpected_reply', status: response.status, cause });
    }
  }

  protected async *everyLine<Item>(
    route: Route,
    args: object,
    options: CallOptions = {},
  ): AsyncGenerator<Item, void> {
    const { response } = await this.#send(route, args, { ...options, stream: true });
    yield* readRecords<Item>(
      response,
      options.timeoutMs ?? this.#options.timeoutMs ?? 30_000,
      options.signal,
    );
  }

  protected async *everyPage<Item>(
    getPage: (from: object) => Promise<Page<Item>>,
  ): AsyncGenerator<Item, void> {
    for (let from = {}; ;) {
      const { data, meta } = await getPage(from);
      yield* data;
      if (!meta.next_cursor) return;
      from = { page: undefined, cursor: meta.next_cursor };
    }
  }

  protected async *everyEvent<Item>(
    getPage: (from: object) => Promise<Page<Item>>,
    options: FeedOptions = {},
  ): AsyncGenerator<Item, void> {
    for (let from = {}; ;) {
      const { data, meta } = await getPage(from);
      yield* data;
      await options.onCursor?.(meta.next_cursor ?? '');
      from = { after: meta.next_cursor };
      if (meta.total >= meta.per_page) continue;
      if (!options.follow) return;
      await sleep(options.pollMs ?? 1000, options.signal);
    }
  }
}

/**
 * No error message includes the URL, which may contain a password. A URL with credentials is rejected here,
 * because the runtime's own error would quote it.
 */
function checkBaseUrl(baseUrl: string): void {
  if (!/^https?:\/\/[^/]/i.test(baseUrl))
    throw invalidArgument('baseUrl', 'must start with http:// or https://');
  if (/^\w+:\/\/[^/]*@|[?#]/.test(baseUrl))
    throw invalidArgument('baseUrl', 'cannot carry a user name, a password or a query; use headers');
  try {
    new URL(baseUrl);
  } catch {
    throw invalidArgument('baseUrl', 'is not a URL');
  }
}

/**
 * Validates the options and trims the secrets, because a secret read from a file often ends in a line break.
 */
function checkedOptions(options: ClientOptions): ClientOptions {
  const { baseUrl, clientId } = options;
  const [bearerToken, clientSecret, signingSecret] = [
    options.bearerToken,
    options.clientSecret,
    options.signingSecret,
  ].map((secret) => secret?.trim());
  checkBaseUrl(baseUrl);
  if (bearerToken && /[^\x21-\x7e]/.test(bearerToken))
    throw invalidArgument('bearerToken', 'has characters that are invalid in a key or token');
  if (Boolean(clientId) !== Boolean(clientSecret) || (clientId && bearerToken)) {
    throw invalidArgument('clientId and clientSecret', 'must be used together, and without bearerToken');
  }
  return { ...options, bearerToken, clientSecret, signingSecret };
}
