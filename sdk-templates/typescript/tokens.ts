import type { components } from '../../generated/schema.js';
import { SharedWork } from './shared-work.js';

/** Keeps one access token, and renews it before it expires. Callers that need a new one share one request. @internal */
export class TokenCache {
  readonly #fetchToken: () => Promise<components['schemas']['Token']>;
  #current: { value: string; renewAt: number; expiresAt: number } | undefined;
  readonly #renewal = new SharedWork(() => this.#renew());

  constructor(fetchToken: () => Promise<components['schemas']['Token']>) {
    this.#fetchToken = fetchToken;
  }

  /** While the old token is good, nobody waits for its renewal, or fails with it. */
  async get(): Promise<string> {
    const current = this.#current;
    if (current && Date.now() < current.renewAt) return current.value;
    const renewed = this.#renewal.join();
    if (!current || Date.now() >= current.expiresAt) return renewed;
    renewed.catch(() => undefined);
    return current.value;
  }

  /** The hub has refused this token, as after a rotation of its signing key. */
  forget(value: string): void {
    if (this.#current?.value === value) this.#current = undefined;
  }

  async #renew(): Promise<string> {
    const askedAt = Date.now();
    const { access_token: value, expires_in: seconds } = await this.#fetchToken();
    this.#current = { value, renewAt: askedAt + seconds * 900, expiresAt: askedAt + seconds * 1000 };
    return value;
  }
}
