import { Failure, messageOf } from '../failure.js';

/** A hub's `/api/v2`, from its address with or without that, or from the address of its contract. */
export const apiUrlOf = (address: string): string =>
  `${address.replace(/\/+$/, '').replace(/\/api\/v2(\/openapi\.\w+)?$/, '')}/api/v2`;

export async function fetchFromHub<T>(url: string, read: (response: Response) => Promise<T>): Promise<T> {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(30_000) });
    if (!response.ok) throw new Error(`it answered ${response.status}`);
    return await read(response);
  } catch (error) {
    throw new Failure(`Cannot read ${url.replace(/\/\/[^/]*@/, '//')}: ${messageOf(error)}.`);
  }
}
