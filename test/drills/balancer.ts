import { until } from '../support/wait.js';

export interface Attempt {
  node: string;
  /** 0 if there was no whole reply, and undefined while it is in flight. */
  status?: number;
}

/** Round robin, as the SDK's `fetch`. It never retries, so every failure of a node is seen and counted. */
export class Balancer {
  readonly attempts: Attempt[] = [];

  constructor(private nodes: string[]) {}

  readonly fetch = async (request: Request): Promise<Response> => {
    const node = this.nodes[this.attempts.length % this.nodes.length];
    const attempt: Attempt = { node };
    this.attempts.push(attempt);
    try {
      const { pathname, search } = new URL(request.url);
      const { method, headers, signal } = request;
      const body = request.body && (await request.arrayBuffer());
      const response = await fetch(node + pathname + search, { method, headers, body, signal });
      const bytes = await response.arrayBuffer();
      attempt.status = response.status;
      return new Response(bytes, response);
    } finally {
      attempt.status ??= 0;
    }
  };

  add(node: string): void {
    this.nodes.push(node);
  }

  async remove(node: string): Promise<void> {
    this.nodes = this.nodes.filter((other) => other !== node);
    await until(() => !this.isBusy(node), 60_000);
  }

  isBusy(node: string): boolean {
    return this.attempts.some((attempt) => attempt.node === node && attempt.status === undefined);
  }

  /** Waits until each node has stored something new. */
  async flowing(): Promise<void> {
    const from = this.attempts.length;
    const stores = (node: string): boolean =>
      this.attempts.slice(from).filter((attempt) => attempt.node === node && attempt.status === 201).length >=
      10;
    await until(() => this.nodes.every(stores), 60_000).catch(() => {
      throw new Error('A node has stored next to nothing for 60 s.');
    });
  }
}
