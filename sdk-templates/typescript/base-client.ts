import createClient, { type Client } from 'openapi-fetch';
import type { components, paths } from '../../generated/schema.js';
import { AS_FORM, encodeJson, type Route, spreadArguments } from './encoding.js';
import { errorOfReply, IhfError } from './errors.js';

export interface ClientOptions {
  /** The hub's address, with or without `/api/v2`. */
  baseUrl: string;
  /** An API key. The registry lists need none. */
  bearerToken?: string;
}

export interface RequestOptions {
  signal?: AbortSignal;
}

/** One page of a list. */
export interface Page<Item> {
  data: Item[];
  meta: components['schemas']['ListMeta'];
}

type UntypedRequest = (
  method: string,
  path: string,
  init: object,
) => Promise<{ data?: unknown; error?: unknown; response: Response }>;

/** What every generated method is built on. @internal */
export class BaseClient {
  /** The same API by path, as openapi-fetch offers it. */
  readonly raw: Client<paths>;

  constructor({ baseUrl, bearerToken }: ClientOptions) {
    this.raw = createClient<paths>({
      baseUrl: `${baseUrl.replace(/\/+$/, '').replace(/\/api\/v2$/, '')}/api/v2`,
      headers: bearerToken ? { Authorization: `Bearer ${bearerToken}` } : {},
      bodySerializer: encodeJson,
      querySerializer: { array: { style: 'form', explode: false } },
    });
  }

  protected async call<Reply>(route: Route, args: object, options: RequestOptions = {}): Promise<Reply> {
    // The generated method has typed the arguments and the reply.
    const request = this.raw.request as UntypedRequest;
    const { data, error, response } = await request(route.method, route.path, {
      ...spreadArguments(route, args),
      ...(route.body === 'form' && AS_FORM),
      signal: options.signal,
    }).catch((cause: unknown) => {
      if (cause instanceof IhfError || options.signal?.aborted) throw cause;
      throw new IhfError('The hub could not be reached.', { code: 'connection_error', cause });
    });
    if (!response.ok) throw errorOfReply(response, error);
    return data as Reply;
  }
}
