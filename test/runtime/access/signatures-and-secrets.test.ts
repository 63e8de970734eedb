import { expect, test } from '@jest/globals';
import { clientOf } from '../../support/client.js';
import { ihf } from '../../support/process.js';
import { signedHeaders } from '../../support/sign.js';
import { useTwoNodes } from '../../support/two-nodes.js';
import { times, until } from '../../support/wait.js';

const nodes = useTwoNodes(() => ({ IHF_LOG_LEVEL: 'debug' }));
const BATCH = '/interaction-events/batch';
const giveSecret = async ({ consumerId }) =>
  (await nodes.a.admin.create(`/api-consumers/${consumerId}/signing-secret`)).signingSecret;

test('a batch must be signed, with this body, lately, and with a nonce that no node has seen', async () => {
  const { client, event, hubId } = await nodes.a.tenant();
  const secret = await giveSecret(client);
  const body = JSON.stringify({ events: [event] });
  const send = (node, headers, sent = body) =>
    clientOf(node.url, client.key).postRaw(BATCH, sent).set(headers);
  const sign = (options?, key = secret) => signedHeaders(key, 'POST', BATCH, body, options);
  const now = Math.floor(Date.now() / 1000);

  const once = sign({ timestamp: now - 280 });
  for (const [request, cause] of [
    [send(nodes.a, {}), 'X-Service-Signature'],
    [send(nodes.a, once, body.replace('clicked', 'viewed')), 'does not match'],
    [send(nodes.a, { ...once, 'X-Request-Nonce': 'other' }), 'does not match'],
    [send(nodes.a, { ...once, 'X-Service-Signature': 'sha256=00' }), 'does not match'],
    [send(nodes.a, sign({}, 'another secret')), 'does not match'],
    [send(nodes.a, sign({ timestamp: now - 320 })), '5 minutes'],
    [send(nodes.a, sign({ timestamp: now + 320 })), '5 minutes'],
  ]) {
    expect((await request.expect(401)).body).toMatchObject({
      code: 'invalid_signature',
      hint: expect.stringContaining(cause),
    });
  }
  const replies = await Promise.all(times(10, (n) => send([nodes.a, nodes.b][n % 2], once)));
  expect(replies.map(({ status }) => status).sort()).toEqual([201, ...Array(9).fill(401)]);
  expect(await nodes.a.count(`interaction_events WHERE hub_id = '${hubId}'`)).toBe(1);

  await client.create('/interaction-events', event);
  await nodes.a.admin.delete(`/api-consumers/${client.consumerId}/signing-secret`).expect(200);
  await send(nodes.b, {}).expect(201);
});

test('every DELETE must be signed, for its own path', async () => {
  const admin = await nodes.a.consumer(['admin']);
  const secret = await giveSecret(admin);
  const { paths } = await admin.read('/openapi.json');
  const deletes = Object.keys(paths)
    .filter((path) => paths[path].delete)
    .map((path) => path.replace('{id}', crypto.randomUUID()));
  expect(deletes.length).toBeGreaterThan(2);
  for (const path of deletes) {
    await admin.delete(path).expect(401);
    await admin
      .delete(path)
      .set(signedHeaders(secret, 'DELETE', '/api-keys/other'))
      .expect(401);
    await admin
      .delete(path)
      .set(signedHeaders(secret, 'DELETE', path))
      .expect(404);
  }
});

test('no key, token or secret is in the process log, or in the clear in any table', async () => {
  const { admin, anonymous } = nodes.a;
  const { id } = await admin.create('/api-consumers', { name: 'Secretive' });
  const showOnce = async (path) => {
    const { body } = await admin.post(path, {}).set('Idempotency-Key', path).expect(201);
    await nodes.b.admin.post(path, {}).set('Idempotency-Key', path).expect(201, body);
    return body;
  };
  const { key } = await showOnce(`/api-consumers/${id}/api-keys`);
  const { signingSecret } = await showOnce(`/api-consumers/${id}/signing-secret`);
  const form = { grant_type: 'client_credentials', client_id: id, client_secret: key };
  const { access_token: token } = (await anonymous.post('/token').type('form').send(form)).body;

  // Secrets in all the wrong places.
  await clientOf(nodes.a.url, token).get(`/hubs?key=${key}`).expect(400);
  await clientOf(nodes.a.url, key).delete(`/api-keys/${key}`).expect(403);
  await admin.get(`/${token}`).expect(404);
  await admin.postRaw('/hubs', `{"slug": "${signingSecret}`).expect(400);
  await admin
    .post('/hubs', { [key]: key })
    .set('X-Request-ID', 'the-last')
    .expect(400);
  await until(() => nodes.a.server.stderr.includes('the-last'));
  await until(() =>
    nodes.a.count(
      `api_request_log WHERE endpoint = '/api/v2/hubs' AND method = 'POST' AND status_code = 400`,
    ),
  );

  const tables = await nodes.a.sql(
    `SELECT query_to_xml(format('SELECT whole::text FROM %I.%I whole', schemaname, tablename), true, false, '')::text AS rows FROM pg_tables WHERE schemaname IN ('public', 'graphile_worker')`,
  );
  const everything = [
    ...tables.map(({ rows }) => rows),
    ...[nodes.a, nodes.b].flatMap(({ server }) => [server.stdout, server.stderr]),
  ].join();
  expect(everything).toContain('Secretive');
  for (const secret of [
    key,
    signingSecret,
    token.split('.')[2],
    admin.key,
    nodes.env.IHF_SECRET_KEY,
    '"qi"',
  ]) {
    expect([secret, everything.includes(secret)]).toEqual([secret, false]);
  }
});

test.each([
  ['another', '00'.repeat(32), 'IHF_SECRET_KEY is not the key'],
  ['no', '', 'has no key'],
])(
  'a node with %s secret key refuses to start, while an admin key can still be minted',
  async (_which, IHF_SECRET_KEY, cause) => {
    const env = { ...nodes.env, IHF_SECRET_KEY };
    const { status, stderr } = await ihf(['serve'], env);
    expect([status, stderr.trim().split('\n')]).toEqual([1, [expect.stringContaining(cause)]]);
    await clientOf(nodes.a.url, (await ihf(['admin-key'], env)).stdout.trim())
      .get('/audit-logs')
      .expect(200);
  },
);
