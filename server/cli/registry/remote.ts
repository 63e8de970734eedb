import { gzipSync } from 'node:zlib';
import { isObject } from '../../../codegen/metadata/json-schema.js';
import type { Schemas } from '../../../generated/routes.js';
import type { ApplyRequest, ApplyResult } from '../../features/registry/plan.js';
import { Failure, messageOf } from '../../platform/failure.js';
import { ApiError } from '../../runtime/api-error.js';
import { overloaded } from '../../runtime/http/shed-load.js';
import { apiUrlOf, isHttpUrl, withoutPassword } from '../hub-client.js';
import { printable } from '../output.js';

const PROBE_TIMEOUT_MS = 15_000;
/** A hub replies within 30 seconds. The rest is for sending and receiving a large body. */
const APPLY_TIMEOUT_MS = 60_000;
const UNCHANGED = 'Nothing was changed.';

export interface Target {
  apiUrl: string;
  key: string;
}

interface Reply {
  status: number;
  headers: Headers;
  /** This is undefined unless the body is a JSON object. */
  json: Record<string, unknown> | undefined;
}

/** Checks the value of `--to`, and reads the key. No message repeats a key or a password. */
export function readTarget(address: string): Target {
  const url = isHttpUrl(address) && URL.canParse(address) ? new URL(address) : undefined;
  if (!url) throw new Failure("--to must be a hub's URL, such as https://hub.example.com.");
  if (url.username || url.password)
    throw new Failure('--to cannot carry a user name or a password. Put an admin key in IHF_API_KEY.');
  const key = process.env.IHF_API_KEY?.trim();
  if (!key) throw new Failure('--to needs an admin key. Set IHF_API_KEY to a key with the scope admin.');
  if (!/^[!-~]+$/.test(key))
    throw new Failure('IHF_API_KEY is not a key, because it has spaces or special characters in it.');
  return { apiUrl: apiUrlOf(url.origin + url.pathname), key };
}

/** Sends a registry file to a hub. If the hub refuses the file's content, this throws the hub's `ApiError`. */
export async function applyOverHttp({ apiUrl, key }: Target, request: ApplyRequest): Promise<ApplyResult> {
  await probe(apiUrl);
  const body = JSON.stringify(request);
  const outcomeUnknown = request.dryRun
    ? UNCHANGED
    : 'The file may have been applied, but never in part. It is safe to run this command again, and --check shows whether that is needed.';
  const reply = await send(`${apiUrl}/registries/apply`, APPLY_TIMEOUT_MS, {
    method: 'POST',
    headers: {
      Authorization: `Bearer ${key}`,
      'Content-Type': 'application/json',
      // Schemas compress well, which keeps a large file below the size limit of a proxy.
      'Content-Encoding': 'gzip',
    },
    body: gzipSync(body),
  }).catch((error: unknown) => {
    throw new Failure(`The reply from ${apiUrl} was lost: ${messageOf(error)}. ${outcomeUnknown}`);
  });
  refuseRedirect(apiUrl, reply);

  const { status, json } = reply;
  if (status === 200 && Array.isArray(json?.changes) && Array.isArray(json.leftDifferent))
    return json as unknown as ApplyResult;
  const error = errorOf(reply);
  const answer = `${apiUrl} answered ${status}${error ? `: ${printable(error.error).replace(/\.$/, '')}` : ''}.`;
  if (status < 400 || status >= 500) {
    const sizeHint =
      error?.error === overloaded().message && body.length > 8 * 2 ** 20
        ? " A file of this size also needs the hub's IHF_MAX_REQUESTS_IN_FLIGHT to be 1024 or more."
        : '';
    throw new Failure(`${answer} ${outcomeUnknown}${sizeHint}`);
  }
  if (error && [400, 409, 422].includes(status)) throw new ApiError(error.code, error.error, error);
  throw new Failure(`${explainRefusal(apiUrl, status, error) ?? answer} ${UNCHANGED}`);
}

function explainRefusal(
  apiUrl: string,
  status: number,
  error: Schemas['ErrorBody'] | undefined,
): string | undefined {
  if (!error)
    return `A proxy in front of ${apiUrl} answered ${status}${status === 413 ? ', because the file is over its size limit' : ''}.`;
  switch (error.code) {
    case 'invalid_api_key':
      return `${apiUrl} does not accept the key in IHF_API_KEY. It is wrong, expired or revoked, or belongs to another hub.`;
    case 'insufficient_scope':
      return 'The key in IHF_API_KEY lacks the scope admin, which applying a registry file needs.';
    case 'not_found':
      return `The hub at ${apiUrl} is too old for --to. Upgrade it, or leave out --to and set DATABASE_URL.`;
    case 'payload_too_large':
      return `${printable(error.error)} Apply the file in parts, or leave out --to and set DATABASE_URL.`;
    default:
      return undefined;
  }
}

/**
 * Reads a public route that every release has. So the key is sent only to a hub, a hub that is down is told apart from
 * a reply that was lost, and a later 404 means that the hub is too old.
 */
async function probe(apiUrl: string): Promise<void> {
  const reply = await send(`${apiUrl}/policy-scopes?per_page=1`, PROBE_TIMEOUT_MS).catch((error: unknown) => {
    throw new Failure(`Cannot reach ${apiUrl}: ${messageOf(error)}. ${UNCHANGED}`);
  });
  refuseRedirect(apiUrl, reply);
  const { status, json } = reply;
  // The hub may limit requests without a key, and a gateway may refuse them. Neither applies to the request with a key.
  if (Array.isArray(json?.data) || [401, 403, 429].includes(status)) return;
  throw new Failure(
    status >= 500
      ? `The hub at ${apiUrl} is not available: it answered ${status}. ${UNCHANGED}`
      : `There is no Interaction Hub at ${apiUrl}: it answered ${status}. Check the URL, including any path prefix. ${UNCHANGED}`,
  );
}

function refuseRedirect(apiUrl: string, { status, headers }: Reply): void {
  if (status < 300 || status >= 400) return;
  const location = headers.get('Location') ?? '';
  const target = URL.canParse(location, apiUrl) ? new URL(location, apiUrl).href : location;
  const shown = printable(withoutPassword(target.replace(/(\/api\/v2\/|[?#]).*/, '')));
  throw new Failure(
    `${apiUrl} redirects to ${shown}, and the key is never sent on to another address. If that is your hub, give its URL to --to. ${UNCHANGED}`,
  );
}

async function send(url: string, timeoutMs: number, init: RequestInit = {}): Promise<Reply> {
  const signal = AbortSignal.timeout(timeoutMs);
  try {
    const response = await fetch(url, { ...init, redirect: 'manual', signal });
    return { status: response.status, headers: response.headers, json: objectIn(await response.text()) };
  } catch (error) {
    throw signal.aborted ? new Error(`it did not answer within ${timeoutMs / 1000} s`) : error;
  }
}

function objectIn(text: string): Reply['json'] {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

const errorOf = ({ json }: Reply): Schemas['ErrorBody'] | undefined =>
  typeof json?.code === 'string' && typeof json.error === 'string'
    ? (json as unknown as Schemas['ErrorBody'])
    : undefined;
