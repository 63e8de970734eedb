import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { request } from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { readPackageFile } from '../../server/platform/package-files.js';
import { storeEvents } from '../stalls/scene.js';
import { accessTo } from '../support/access.js';
import { createDatabase } from '../support/database.js';
import { ADMIN_KEY, ihf, serverEnv, spawnIhf } from '../support/process.js';
import { times, until } from '../support/wait.js';
import { brokerProcess, createCertificate, freePorts } from '../worker/brokers/broker-process.js';

const folder = mkdtempSync(join(tmpdir(), 'ihf-nginx-'));
let nginx, nodes, hub, tenant, env, url, plainUrl, certificate;

beforeAll(async () => {
  const [secure, plain, ...ports] = await freePorts(25_000, 4);
  [url, plainUrl] = [`https://127.0.0.1:${secure}`, `http://127.0.0.1:${plain}`];
  certificate = await createCertificate(folder);
  env = {
    ...serverEnv(await createDatabase()),
    IHF_PUBLIC_URL: url,
    IHF_TRUST_PROXY: '1',
    IHF_WRONG_KEY_RATE_LIMIT: '3/60',
  };
  nodes = await Promise.all(ports.map((port) => spawnIhf(['serve'], { ...env, PORT: String(port) })));
  hub = accessTo(nodes[0].url, env.DATABASE_URL);
  tenant = await hub.tenant();

  // Only what a user changes too: addresses, the name and the certificate.
  const site = readPackageFile('deploy/nginx.conf')
    .replace(/:300([12])/g, (_port, n) => `:${ports[n - 1]}`)
    .replace('listen 80', `listen 127.0.0.1:${plain}`)
    .replace('listen 443', `listen 127.0.0.1:${secure}`)
    .replaceAll('hub.example.com', '127.0.0.1')
    .replace(/\S+fullchain.pem/, certificate.certFile)
    .replace(/\S+privkey.pem/, certificate.keyFile);
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (use) => `${use}_temp_path ${folder}/${use};`,
  );
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; pid ${folder}/pid; error_log stderr notice; events {} http { access_log off; ${temporary.join(' ')}\n${site}}`,
  );
  chmodSync(folder, 0o755);
  nginx = brokerProcess('nginx', ['-e', 'stderr', '-c', join(folder, 'nginx.conf')], {
    ready: /start worker process/,
    env: { PATH: `${process.env.PATH}:/usr/sbin` },
  });
  await nginx.start();
});
afterAll(async () => {
  await Promise.all([nginx?.stop('SIGTERM'), ...nodes.map((node) => node.stop('SIGKILL'))]);
  rmSync(folder, { recursive: true });
});

async function send(path, { body, key = ADMIN_KEY, headers = {}, ...options } = {}) {
  const sent = request(url + path, {
    method: body ? 'POST' : 'GET',
    ca: certificate.cert,
    agent: false,
    headers: { Authorization: `Bearer ${key}`, 'Content-Type': 'application/json', ...headers },
    ...options,
  });
  return (await once(sent.end(body), 'response'))[0];
}

test('it speaks TLS 1.3 alone, sends plain HTTP there, and keeps the metrics in', async () => {
  const reply = await send('/readyz');
  expect([reply.statusCode, reply.socket.getProtocol()]).toEqual([200, 'TLSv1.3']);
  expect(reply.headers['strict-transport-security']).toContain('max-age');
  await expect(send('/readyz', { maxVersion: 'TLSv1.2' })).rejects.toThrow('protocol version');
  expect((await fetch(`${plainUrl}/admin`, { redirect: 'manual' })).headers.get('Location')).toBe(
    'https://127.0.0.1/admin',
  );
  expect((await send('/metrics')).statusCode).toBe(404);
});

test('a batch of 5 MiB is stored, and a larger one is refused by the hub', async () => {
  const events = times(100, () => ({ ...tenant.event, metadata: { text: 'x'.repeat(52_000) } }));
  const batch = (bytes) =>
    send('/api/v2/interaction-events/batch', { body: JSON.stringify({ events }).padEnd(bytes) });
  expect(JSON.parse(await text(await batch(5 * 2 ** 20))).data).toHaveLength(100);
  expect(JSON.parse(await text(await batch(5 * 2 ** 20 + 1))).code).toBe('payload_too_large');
});

test("limits go by the client's own address, on both nodes, whatever it claims", async () => {
  const statuses = [];
  for (const [n, localAddress] of [...times(4, () => '127.0.0.2'), '127.0.0.3'].entries()) {
    const headers = { 'X-Forwarded-For': `192.0.2.${n}` };
    statuses.push((await send('/api/v2/hubs', { key: 'wrong', localAddress, headers })).statusCode);
  }
  expect(statuses).toEqual([401, 401, 401, 429, 401]);
});

test("the console's cookie is Secure, and works on both nodes", async () => {
  const credentials = { email: 'ops@example.com', password: 'a long enough password' };
  await hub.admin.create('/operators', { ...credentials, role: 'admin' });
  const headers = { 'Content-Type': 'application/x-www-form-urlencoded', Origin: url };
  const [cookie] = (await send('/admin/sign-in', { body: String(new URLSearchParams(credentials)), headers }))
    .headers['set-cookie'];
  expect(cookie).toMatch(/HttpOnly; Secure/);
  for (let n = 0; n < 4; n++)
    expect(await text(await send('/admin/hubs', { headers: { Cookie: cookie.split(';')[0] } }))).toContain(
      tenant.slug,
    );
  for (const node of nodes) await until(() => node.stderr.includes('"msg":"request"'));
});

test('the doctor finds it sound', async () => {
  await until(() => hub.count('worker_progress'));
  const { status, stdout } = await ihf(['doctor'], { ...env, NODE_EXTRA_CA_CERTS: certificate.certFile });
  expect([status, stdout]).toEqual([0, expect.stringContaining('through 1 proxy')]);
});

test('an export streams whole; one whose node dies is an error, and the other node goes on', async () => {
  const other = await hub.tenant();
  await storeEvents(hub, other, 1, 60_000, `jsonb_build_object('text', repeat('x', 1000))`);
  const path = `/api/v2/interaction-events/export?hub_id=${other.hubId}`;
  expect((await text(await send(path))).trimEnd().split('\n')).toHaveLength(60_000);

  // Neither is read yet. Had nginx taken them in whole, both would now be complete.
  const replies = [await send(path), await send(path)];
  await nodes[1].stop('SIGKILL');
  const outcomes = await Promise.allSettled(replies.map((reply) => text(reply)));
  expect(outcomes.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
  for (let n = 0; n < 4; n++)
    expect(
      (await send('/api/v2/interaction-events', { body: JSON.stringify(tenant.event) })).statusCode,
    ).toBe(201);
});
