import { type ChildProcess, fork } from 'node:child_process';
import { packagePath } from '../package-files.js';

export type ResolveHost = (hostname: string) => Promise<string[]>;

export interface Answer {
  hostname: string;
  addresses?: string[];
  error?: string;
}

/** Below the time that a delivery has, so that its log names the look-up. */
const LOOKUP_TIMEOUT_MS = 8000;
const IDLE_MS = 60_000;
/** libuv lets look-ups have half of its threads. */
const THREADS = 512;

/**
 * Looks names up as the system does, but in a process of its own. A look-up cannot be cancelled, and two that hang
 * would take all the threads that this process has for them, the database's own included. `dns.Resolver` needs no
 * thread, but knows neither the hosts file nor search domains.
 */
export function createResolver(): ResolveHost {
  const waiting = new Map<string, Set<(answer: Answer) => void>>();
  let helper: { process: ChildProcess; idle: NodeJS.Timeout } | undefined;

  function answer(found: Answer): void {
    for (const hear of waiting.get(found.hostname) ?? []) hear(found);
    waiting.delete(found.hostname);
  }

  function start(): NonNullable<typeof helper> {
    const child = fork(packagePath('dist/server/platform/network/resolver-process.js'), {
      execArgv: [],
      env: { ...process.env, UV_THREADPOOL_SIZE: String(THREADS) },
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    const end = (): void => {
      if (helper?.process !== child) return;
      clearTimeout(helper.idle);
      helper = undefined;
      child.kill('SIGKILL');
      for (const hostname of waiting.keys())
        answer({ hostname, error: `The look-up of ${hostname} was cut short.` });
    };
    child.on('message', answer).on('error', end).on('exit', end).unref();
    child.channel?.unref();
    return { process: child, idle: setTimeout(end, IDLE_MS).unref() };
  }

  return (hostname) =>
    new Promise((resolve, reject) => {
      (helper ??= start()).idle.refresh();
      // A name is asked for once until it is answered, so one that hangs holds one thread and no more.
      if (!waiting.has(hostname)) helper.process.send(hostname);
      const hearers = waiting.get(hostname) ?? new Set();
      const hear = ({ addresses, error }: Omit<Answer, 'hostname'>): void => {
        clearTimeout(timer);
        hearers.delete(hear);
        if (addresses) resolve(addresses);
        else reject(new Error(error));
      };
      const error = `The look-up of ${hostname} took more than ${LOOKUP_TIMEOUT_MS / 1000} s.`;
      const timer = setTimeout(hear, LOOKUP_TIMEOUT_MS, { error });
      waiting.set(hostname, hearers.add(hear));
    });
}
