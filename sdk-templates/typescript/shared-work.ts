import { pause } from './waiting.js';

/** There, timers and connections belong to one request, and end with it: a promise that waits for them never settles. */
const ON_WORKERS =
  (globalThis as { navigator?: { userAgent?: string } }).navigator?.userAgent === 'Cloudflare-Workers';
const HEARTBEAT_MS = 250;

interface Run<Result> {
  result: Promise<Result>;
  aliveAt: number;
  isDone: boolean;
}

/** Work that runs once at a time, for all who need it. @internal */
export class SharedWork<Result> {
  readonly #work: () => Promise<Result>;
  #run: Run<Result> | undefined;

  constructor(work: () => Promise<Result>) {
    this.#work = work;
  }

  /** Waits for the run that is going on, or starts one. A run whose request has ended is started anew. */
  async join(): Promise<Result> {
    for (let run = this.#run; run && !run.isDone; run = this.#run) {
      if (!ON_WORKERS) return run.result;
      if (Date.now() - run.aliveAt > 4 * HEARTBEAT_MS) break;
      await pause(10, undefined);
      if (run.isDone as boolean) return run.result;
    }
    const run: Run<Result> = { result: this.#work(), aliveAt: Date.now(), isDone: false };
    const heartbeat = ON_WORKERS ? setInterval(() => (run.aliveAt = Date.now()), HEARTBEAT_MS) : undefined;
    this.#run = run;
    try {
      return await run.result;
    } finally {
      run.isDone = true;
      clearInterval(heartbeat);
    }
  }
}
