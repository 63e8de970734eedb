import { describe, expect, test } from '@jest/globals';
import {
  createRemoteJWKSet,
  decodeJwt,
  decodeProtectedHeader,
  exportJWK,
  generateKeyPair,
  importJWK,
  jwtVerify,
  SignJWT,
  UnsecuredJWT,
} from 'jose';
import { createSecretBox } from '../../../server/platform/secrets/secret-box.js';
import { clientOf } from '../../support/client.js';
import { useHub } from '../../support/hub.js';
import { ihf, output } from '../../support/process.js';
import { startReceiver } from '../../support/receiver.js';
import { useTwoNodes } from '../../support/two-nodes.js';

const outsideKey = await generateKeyPair('ES256');
const outsideJwks = JSON.stringify({
  keys: [{ ...(await exportJWK(outsideKey.publicKey)), kid: 'outside' }],
});
const outsideIssuer = await startReceiver((_request, response) => response.end(outsideJwks));
const OUTSIDE = {
  IHF_OIDC_ISSUER: 'https://login.test/',
  IHF_OIDC_AUDIENCE: 'the-hub',
  IHF_OIDC_JWKS_URL: outsideIssuer.url,
};

const nodes = useTwoNodes(() => ({ ...OUTSIDE, IHF_FAILED_AUTH_RATE_LIMIT: 'off' }));

const askToken = (form) => nodes.a.anonymous.post('/token').type('form').send(form);
const credentials = ({ consumerId, key }) => ({
  grant_type: 'client_credentials',
  client_id: consumerId,
  client_secret: key,
});
const tokenFor = async (client, scope?) =>
  (await askToken({ ...credentials(client), scope }).expect(200)).body.access_token;
/** Tokens come from one node and are used at the other. */
const using = (token) => clientOf(nodes.b.url, token);

describe('a stock client', () => {
  const hub = useHub();

  test.each(['ClientSecretPost', 'ClientSecretBasic'])(
    'discovers the server and gets a working token with %s',
    async (method) => {
      const { consumerId, key } = await hub.consumer();
      const script = `
      import * as oauth from 'openid-client';
      const config = await oauth.discovery(new URL('${hub.url}'), '${consumerId}', undefined, oauth.${method}('${key}'),
        { algorithm: '${method === 'ClientSecretPost' ? 'oauth2' : 'oidc'}', execute: [oauth.allowInsecureRequests] });
      const token = await oauth.clientCredentialsGrant(config, { scope: 'framework:read' });
      const { status } = await oauth.fetchProtectedResource(config, token.access_token, new URL('${hub.url}/api/v2/hubs'), 'GET');
      console.log(JSON.stringify({ ...token, status, jwks: config.serverMetadata().jwks_uri }));`;
      const result = JSON.parse(await output(process.execPath, ['--input-type=module', '-e', script]));
      expect(result).toMatchObject({ status: 200, expires_in: 3600, scope: 'framework:read' });

      const { payload } = await jwtVerify(result.access_token, createRemoteJWKSet(new URL(result.jwks)), {
        typ: 'at+jwt',
        issuer: hub.url,
        audience: `${hub.url}/api/v2`,
      });
      expect(payload).toMatchObject({
        sub: consumerId,
        client_id: consumerId,
        jti: expect.any(String),
        exp: payload.iat + 3600,
      });
    },
  );
});

test('the issuer comes from the settings, never from the Host header', async () => {
  const { body } = await nodes.a.anonymous
    .get('~/.well-known/oauth-authorization-server')
    .set('Host', 'evil.test')
    .expect(200);
  expect(body).toMatchObject({ issuer: 'https://hub.test', token_endpoint: 'https://hub.test/api/v2/token' });
  expect(await nodes.a.anonymous.text('/openapi.json')).toContain(
    '"tokenUrl": "https://hub.test/api/v2/token"',
  );
});

test('expired, tampered, unsigned, misaddressed and foreign tokens get 401', async () => {
  const token = await tokenFor(await nodes.a.consumer(['framework:read']));
  const [claims, header] = [decodeJwt(token), decodeProtectedHeader(token)];
  const [row] = await nodes.a.sql('SELECT * FROM signing_keys WHERE id = $1', [header.kid]);
  const hubKey = await importJWK(
    JSON.parse(createSecretBox(nodes.env.IHF_SECRET_KEY).open('signing-key', row.sealed_private_jwk)),
    'RS256',
  );
  const sign = (changes, headerChanges = {}, key = hubKey) =>
    new SignJWT({ ...claims, ...changes }).setProtectedHeader({ ...header, ...headerChanges }).sign(key);

  await using(await sign({}))
    .get('/hubs')
    .expect(200);
  const forgeries = [
    await sign({ exp: claims.iat - 1 }),
    await sign({ exp: undefined }),
    await sign({ aud: 'https://other.test/api/v2' }),
    await sign({ iss: 'https://other.test' }),
    await sign({}, { typ: 'JWT' }),
    await sign({}, {}, (await generateKeyPair('RS256')).privateKey),
    await sign({}, { alg: 'HS256' }, Buffer.from(row.public_jwk.n)),
    token.replace(
      /\..*\./,
      `.${Buffer.from(JSON.stringify({ ...claims, scope: 'admin' })).toString('base64url')}.`,
    ),
    new UnsecuredJWT(claims).encode(),
    'a.b.c',
    '..',
  ];
  for (const forgery of forgeries)
    await using(forgery)
      .get('/hubs')
      .expect(401)
      .expect('WWW-Authenticate', /invalid_token/);
  // Even a token that the hub's key signed allows no more than its API key.
  await using(await sign({ scope: 'admin' }))
    .get('/api-consumers')
    .expect(403);
});

describe('with a clock that moves', () => {
  let offset = 0;
  const hub = useHub({ clock: () => new Date(Date.now() + offset) });

  test('a token that has been verified before still expires', async () => {
    const { body } = await hub.anonymous
      .post('/token')
      .type('form')
      .send(credentials(await hub.consumer()));
    await clientOf(hub.url, body.access_token).get('/hubs').expect(200);
    offset = 3600_000;
    await clientOf(hub.url, body.access_token).get('/hubs').expect(401);
  });
});

test("a token narrows its key's scopes, and cannot widen them", async () => {
  const [mine, theirs] = [await nodes.a.tenant(), await nodes.a.tenant()];
  const narrow = using(await tokenFor(await nodes.a.consumer(), `hub:${mine.slug}:read`));
  expect((await narrow.read('/widgets')).data).toMatchObject([{ id: mine.widgetId }]);
  await narrow.post('/interaction-events', mine.event).expect(403);
  await using(await tokenFor(mine.client)).create('/interaction-events', mine.event);

  const admin = await nodes.a.consumer(['admin']);
  for (const [client, scope] of [
    [mine.client, 'admin'],
    [mine.client, `hub:${mine.slug}:read framework:read`],
    [mine.client, `hub:${theirs.slug}:write`],
    [admin, `hub:${mine.slug}:write`],
    [admin, 'hub:nowhere:read'],
    [admin, 'openid'],
  ]) {
    expect((await askToken({ ...credentials(client), scope }).expect(400)).body.error).toBe('invalid_scope');
  }
  await nodes.a.admin.patch(`/hub-capability-manifests/${mine.manifestId}`, { status: 'retired' });
  expect((await askToken({ ...credentials(mine.client), scope: `hub:${mine.slug}:write` })).body.error).toBe(
    'invalid_scope',
  );
});

test('a token dies with its key or its consumer', async () => {
  for (const path of [
    ({ keyId }) => `/api-keys/${keyId}`,
    ({ consumerId }) => `/api-consumers/${consumerId}`,
  ]) {
    const client = await nodes.a.consumer();
    const withToken = using(await tokenFor(client));
    await withToken.get('/hubs').expect(200);
    await nodes.a.admin.delete(path(client)).expect(200);
    await withToken.get('/hubs').expect(401);
    expect((await askToken(credentials(client)).expect(400)).body.error).toBe('invalid_client');
  }
});

test('errors follow RFC 6749', async () => {
  const [client, other] = [await nodes.a.consumer(), await nodes.a.consumer()];
  const good = credentials(client);
  for (const [request, status, error] of [
    [askToken({ ...good, client_secret: await tokenFor(client) }), 400, 'invalid_client'],
    [askToken({ ...good, client_secret: other.key }), 400, 'invalid_client'],
    [askToken({ ...good, client_id: 'nobody' }), 400, 'invalid_client'],
    [askToken({ grant_type: 'client_credentials' }), 400, 'invalid_client'],
    [
      askToken({ grant_type: 'client_credentials' })
        .auth(client.consumerId, 'wrong')
        .expect('WWW-Authenticate', /^Basic/),
      401,
      'invalid_client',
    ],
    [askToken(good).auth(client.consumerId, client.key), 400, 'invalid_request'],
    [askToken({ ...good, grant_type: 'password' }), 400, 'unsupported_grant_type'],
    [askToken({ ...good, grant_type: '' }), 400, 'invalid_request'],
    [askToken(`${new URLSearchParams(good)}&scope=a&scope=b`), 400, 'invalid_request'],
    [nodes.a.anonymous.post('/token', good), 400, 'invalid_request'],
  ]) {
    expect((await request.expect(status)).body.error).toBe(error);
  }
  await askToken({ ...good, audience: 'ignored' })
    .expect(200)
    .expect('Cache-Control', 'no-store');
});

test('rotation keeps old tokens working, unless they are revoked', async () => {
  const client = await nodes.a.consumer();
  const kids = async () =>
    (await nodes.b.anonymous.read('~/.well-known/jwks.json')).keys.map(({ kid }) => kid);
  const old = await tokenFor(client);
  expect(await ihf(['signing-key', 'rotate'], nodes.env)).toMatchObject({ status: 0 });
  const fresh = await tokenFor(client);
  expect(await kids()).toEqual([fresh, old].map((token) => decodeProtectedHeader(token).kid));
  for (const token of [old, fresh]) await using(token).get('/hubs').expect(200);

  await ihf(['signing-key', 'rotate', '--revoke-old'], nodes.env);
  for (const token of [old, fresh]) await using(token).get('/hubs').expect(401);
  await using(await tokenFor(client))
    .get('/hubs')
    .expect(200);
  expect(await kids()).toHaveLength(1);
});

describe('the outside issuer', () => {
  const outsideToken = (claims, key = outsideKey.privateKey) =>
    new SignJWT({ iss: 'https://login.test/', aud: 'the-hub', exp: Date.now() / 1000 + 60, ...claims })
      .setProtectedHeader({ alg: 'ES256', kid: 'outside' })
      .sign(key);

  test('acts for the consumer that is bound to its subject, within its scopes', async () => {
    const { event } = await nodes.a.tenant();
    const { id } = await nodes.a.admin.create('/api-consumers', {
      name: 'Outside',
      externalSubject: 'svc|1',
    });
    await nodes.a.admin.post('/api-consumers', { name: 'Twin', externalSubject: 'svc|1' }).expect(409);
    const status = async (claims, key?) =>
      (await using(await outsideToken({ sub: 'svc|1', ...claims }, key)).post('/interaction-events', event))
        .status;

    expect([
      await status({}),
      await status({ scope: 'openid' }),
      await status({ scp: ['framework:read'] }),
      await status({ scope: 'admin' }),
    ]).toEqual([201, 201, 403, 403]);
    for (const claims of [
      { sub: 'svc|2' },
      { sub: 'a\0' },
      { sub: 7 },
      { aud: 'other' },
      { iss: 'https://login.test' },
      { exp: 1 },
    ])
      expect(await status(claims)).toBe(401);
    expect(await status({}, (await generateKeyPair('ES256')).privateKey)).toBe(401);

    await nodes.a.admin.patch(`/api-consumers/${id}`, { externalScopes: ['framework:read'] }).expect(200);
    expect(await status({})).toBe(403);
    await nodes.a.admin.delete(`/api-consumers/${id}`);
    expect(await status({})).toBe(401);
  });

  test('being unreachable is a 503, not a verdict on the token', async () => {
    outsideIssuer.answer = (_request, response) => response.writeHead(500).end();
    await clientOf(nodes.a.url, await outsideToken({ sub: 'svc|1' }))
      .get('/hubs')
      .expect(503);
  });
});
