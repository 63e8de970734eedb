import type { components } from '../../generated/schema.js';

/** Keeps one access token, and renews it before it expires. Callers that need a new one share one request. @internal */
export class TokenCache {
  readonly #fetchToken: () => Promise<components['schemas']['Token']>;
  #current: { value: string; renewAt: number } | undefined;
  #pending: Promise<string> | undefined;

  constructor(fetchToken: () => Promise<components['schemas']['Token']>) {
    this.#fetchToken = fetchToken;
  }

  async get(): Promise<string> {
    if (this.#current && Date.now() < this.#current.renewAt) return this.#current.value;
    return (this.#pending ??= this.#renew().finally(() => (this.#pending = undefined)));
  }

  /** The hub has refused this token, as after a rotation of its signing key. */
  forget(value: string): void {
    if (this.#current?.value === value) this.#current = undefined;
  }

  async #renew(): Promise<string> {
    const askedAt = Date.now();
    const { access_token: value, expires_in: seconds } = await this.#fetchToken();
    this.#current = { value, renewAt: askedAt + seconds * 900 };
    return value;
  }
}
