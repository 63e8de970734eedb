import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { packagePath } from '../../server/platform/package-files.js';
import { scratchFolder } from './database.js';
import { until } from './wait.js';

export const ADMIN_KEY = 'ad'.repeat(32);
export const IHF = packagePath('dist/server/cli/main.js');

export const serverEnv = (databaseUrl) => ({
  DATABASE_URL: databaseUrl,
  PORT: '0',
  IHF_ADMIN_KEY: ADMIN_KEY,
  IHF_SECRET_KEY: '5e'.repeat(32),
});

/** Starts a program in a process group of its own, as a shell would, and collects what it prints. */
export function launch(command, args, { env = {}, input, ...options } = {}) {
  const child = spawn(command, args, {
    detached: true,
    env: { PATH: process.env.PATH, PYTHONDONTWRITEBYTECODE: '1', ...env },
    ...options,
  });
  const running = { child, stdout: '', stderr: '', status: undefined };
  child.stdout.setEncoding('utf8').on('data', (text) => (running.stdout += text));
  child.stderr?.setEncoding('utf8').on('data', (text) => (running.stderr += text));
  child.stdin.on('error', () => undefined).end(input);
  running.ended = once(child, 'close').then(([status, signal]) => {
    running.status = status ?? signal;
    return { status: running.status, stdout: running.stdout, stderr: running.stderr };
  });
  /** Signals the whole group, as Ctrl-C does. */
  running.stop = (signal = 'SIGINT') => {
    if (running.status === undefined) process.kill(-child.pid, signal);
    return running.ended;
  };
  return running;
}

export const run = (command, args, options?) => launch(command, args, options).ended;

/** Runs a program that must succeed, and answers what it printed. */
export async function output(command, args, options?) {
  const { status, stdout, stderr } = await run(command, args, options);
  if (status !== 0) throw new Error(`${command} ended with ${status}:\n${stdout}${stderr}`);
  return stdout;
}

export const ihf = (args, env = {}, options = {}) =>
  run(process.execPath, [IHF, ...args], { env: { IHF_DATA_DIR: scratchFolder(), ...env }, ...options });

/** The built CLI as a process of its own, once it has said that it is ready. */
export async function spawnIhf(args, env, { nodeFlags = [], main = IHF, ...options } = {}) {
  const running = launch(process.execPath, [...nodeFlags, main, ...args], {
    env: { PORT: '0', IHF_DATA_DIR: scratchFolder(), ...env },
    ...options,
  });
  await until(() => running.stdout.includes('\n') || running.status !== undefined, 60_000);
  if (running.status !== undefined) throw new Error(`ihf ended with ${running.status}: ${running.stderr}`);
  return Object.assign(running, { url: /http:\S+/.exec(running.stdout)?.[0] });
}

export const spawnServer = (env, options?) => spawnIhf(['serve'], env, options);
