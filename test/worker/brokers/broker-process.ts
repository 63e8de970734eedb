import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { launch, output } from '../../support/process.js';
import { until } from '../../support/wait.js';

/** Has every character that a URL must encode. */
export const PASSWORD = 'p@ss/w:rd%#7';
export const LOGIN = `hub:${encodeURIComponent(PASSWORD)}`;

/** Below the ephemeral range, so that no outgoing connection takes one while its broker starts or restarts. */
export async function freePorts(from, count) {
  const ports = [];
  for (let port = from + Math.floor(Math.random() * 900); ports.length < count; port++) {
    const server = createServer().listen(port, '127.0.0.1');
    if (await once(server, 'listening').catch(() => false)) ports.push(port);
    await new Promise((resolve) => server.close(resolve));
  }
  return ports;
}

/** A self-signed certificate for 127.0.0.1. */
export async function createCertificate(folder) {
  const [keyFile, certFile] = ['key.pem', 'cert.pem'].map((name) => join(folder, name));
  const request =
    'req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=broker -addext subjectAltName=IP:127.0.0.1';
  await output('openssl', [...request.split(' '), '-keyout', keyFile, '-out', certFile]);
  return { keyFile, certFile, key: readFileSync(keyFile, 'utf8'), cert: readFileSync(certFile, 'utf8') };
}

/** A server that can be stopped and started again. It stays in this process group, so Ctrl-C ends it too. */
export function brokerProcess(command, args, { ready, env = {} }) {
  let running;
  return {
    async start() {
      running = launch(command, args, { env, detached: false });
      const printed = () => running.stdout + running.stderr;
      await until(() => ready.test(printed()) || running.status !== undefined, 150_000);
      if (running.status !== undefined) throw new Error(`${command} ended:\n${printed().slice(-4000)}`);
    },
    async stop(signal = 'SIGKILL') {
      running?.child.kill(signal);
      await running?.ended;
    },
  };
}
