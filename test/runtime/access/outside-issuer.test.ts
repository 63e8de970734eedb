import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { clientOf } from '../../support/client.js';
import { startHub } from '../../support/hub.js';
import { startReceiver } from '../../support/receiver.js';
import { times } from '../../support/wait.js';

let hub, issuer;
let keys = [];

beforeAll(async () => {
  issuer = await startReceiver((_request, response) => response.end(JSON.stringify({ keys })));
  hub = await startHub({
    env: { IHF_OIDC_ISSUER: 'issuer', IHF_OIDC_AUDIENCE: 'hub', IHF_OIDC_JWKS_URL: issuer.url },
  });
  await hub.admin.create('/api-consumers', {
    name: 'Outside',
    externalSubject: 'svc',
    externalScopes: ['framework:read'],
  });
});
afterAll(() => hub.stop());

/** A key pair, and a function that answers the status which a token signed with it gets. */
async function newKey(kid?) {
  const { publicKey, privateKey } = await generateKeyPair('ES256');
  const status = async (seconds = {}) => {
    const at = Object.entries({ exp: 600, ...seconds }).map(([name, offset]) => [
      name,
      Date.now() / 1000 + offset,
    ]);
    const token = await new SignJWT({ iss: 'issuer', aud: 'hub', sub: 'svc', ...Object.fromEntries(at) })
      .setProtectedHeader({ alg: 'ES256', kid })
      .sign(privateKey);
    return (await clientOf(hub.url, token).get('/hubs')).status;
  };
  return { jwk: { ...(await exportJWK(publicKey)), kid }, status };
}

test("the issuer's clock may be a little off", async () => {
  const { jwk, status } = await newKey('clock');
  keys = [jwk];
  const offsets = [{ nbf: 20, iat: 20 }, { exp: -10 }, { nbf: 120 }, { exp: -40 }];
  expect(await Promise.all(offsets.map(status))).toEqual([200, 200, 401, 401]);
});

test.each([
  ['with', (n) => `key-${n}`],
  ['without', () => undefined],
])(
  'a key works from the moment that it is published, %s a kid, alone or beside others',
  async (_how, kidOf) => {
    const [first, second, third, stranger] = await Promise.all(times(4, (n) => newKey(kidOf(n))));
    keys = [first.jwk];
    expect(await first.status()).toBe(200);
    keys = [second.jwk];
    expect(await second.status()).toBe(200);
    keys = [second.jwk, third.jwk];
    expect([
      await third.status(),
      await second.status(),
      await stranger.status(),
      await third.status({ exp: -99 }),
    ]).toEqual([200, 200, 401, 401]);
  },
);

test('a flood of unknown keys makes few requests to the issuer', async () => {
  const { status } = await newKey('unknown');
  const before = issuer.requests.length;
  expect(new Set(await Promise.all(times(40, () => status())))).toEqual(new Set([401]));
  expect(issuer.requests.length - before).toBeLessThan(8);
});

test('no reply of the token endpoint may be cached, also by HTTP/1.0', async () => {
  const { consumerId, key } = await hub.consumer(['framework:read']);
  for (const [secret, status] of [
    [key, 200],
    ['wrong', 400],
  ]) {
    await hub.anonymous
      .post('/token')
      .type('form')
      .send({ grant_type: 'client_credentials', client_id: consumerId, client_secret: secret })
      .expect(status)
      .expect('Cache-Control', 'no-store')
      .expect('Pragma', 'no-cache');
  }
});
