import { Failure, messageOf } from '../platform/failure.js';

/** A hub's `/api/v2`, from its address with or without that, or from the address of its contract. */
export const apiUrlOf = (address: string): string =>
  `${address.replace(/\/+$/, '').replace(/\/api\/v2(\/openapi\.\w+)?$/, '')}/api/v2`;

export const isHttpUrl = (source: string): boolean => /^https?:\/\//i.test(source);

/** For messages, which end up in CI logs. */
export const withoutPassword = (url: string): string => url.replace(/^(\w+:\/\/)[^/]*@/, '$1');

export async function download(url: string, key?: string): Promise<Buffer> {
  // Fetch refuses these too, but quotes the password.
  if (withoutPassword(url) !== url) throw new Error('a URL cannot carry a user name or a password');
  const headers: Record<string, string> = key ? { Authorization: `Bearer ${key}` } : {};
  const response = await fetch(url, { headers, signal: AbortSignal.timeout(30_000) });
  const bytes = Buffer.from(await response.arrayBuffer());
  if (!response.ok) throw new Error(`it answered ${response.status}`);
  return bytes;
}

export async function readFromHub<T>(url: string, read: (bytes: Buffer) => T, key?: string): Promise<T> {
  try {
    return read(await download(url, key));
  } catch (error) {
    throw new Failure(`Cannot read ${withoutPassword(url)}: ${messageOf(error)}.`);
  }
}

/** Reads a hub's JSON, which must have a list under `field`: any web server may answer at a mistyped address. */
export function readHubJson<T extends object>(url: string, field: keyof T, key?: string): Promise<T> {
  return readFromHub(
    url,
    (bytes) => {
      const json = /^\s*\{/.test(bytes.toString()) ? (JSON.parse(bytes.toString()) as T) : undefined;
      if (!json || !Array.isArray(json[field])) throw new Error('it is not an Interaction Hub');
      return json;
    },
    key,
  );
}
