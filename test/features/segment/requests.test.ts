import { gzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import { listOperations } from '../../../codegen/contract/operations.js';
import { withPathPrefix } from '../../../codegen/contract/path-prefix.js';
import { postmanCollection } from '../../../codegen/postman.js';
import { sdkMethods } from '../../../codegen/sdk-method.js';
import { readGeneratedContract } from '../../../server/runtime/contract-files.js';
import { createDatabase } from '../../support/database.js';
import { useHub } from '../../support/hub.js';
import { accessTo } from '../../support/access.js';
import { serverEnv, spawnIhf } from '../../support/process.js';
import { createSource, track } from '../../support/segment.js';
import { times } from '../../support/wait.js';
import { ORIGIN } from '../../support/website.js';

const hub = useHub();
const contract = readGeneratedContract();

test("the contract's examples are accepted, as Postman sends them and at each alias", async () => {
  const { post } = await createSource(hub);
  const { item } = postmanCollection(contract, hub.url).item.find(({ name }) => name === 'Segment');
  expect(item).toHaveLength(6);
  for (const { request } of item) {
    expect(request).toMatchObject({ auth: { type: 'basic' }, url: { path: ['v1', expect.any(String)] } });
    const path = `/${request.url.path.join('/')}`;
    for (const route of [path, ...contract.paths[path].post['x-aliases']])
      await post(route.slice('/v1/'.length), request.body.raw).expect(200, { accepted: 1, refused: [] });
  }
});

test("the routes are at the root of the public URL, and are not the SDKs' methods", () => {
  const urlsOf = (operations) => operations.map(({ basePath, path }) => basePath + path);
  expect(urlsOf(listOperations(withPathPrefix(contract, '/hub')))).toContain('/hub/v1/batch');
  expect(urlsOf(listOperations(contract))).toContain('/v1/batch');
  expect(urlsOf(sdkMethods(contract)).filter((url) => !url.startsWith('/api/v2/'))).toEqual([]);
});

test('an API key must be allowed to report in exactly one hub', async () => {
  const [{ post, slug, stored }, other] = [await createSource(hub), await hub.tenant()];
  for (const [scopes, status] of [
    [[`hub:${slug}:report`, `hub:${other.slug}:read`], 200],
    [[`hub:${slug}:report`, `hub:${other.slug}:report`], 403],
    [[`hub:${slug}:report`, 'framework:write'], 403],
    [[`hub:${slug}:read`], 403],
    [['admin'], 403],
  ])
    await post('track', track(), (await hub.consumer(scopes)).key).expect(status);
  for (const key of ['wrong', 'ihf_pk_wrong']) await post('track', track(), key).expect(401);
  await hub.anonymous.post('~/v1/track', track()).expect(401);
  expect(await stored()).toBe(1);
});

test("a page may send with a publishable key, from the key's origins", async () => {
  const { key, client, stored } = await createSource(hub);
  await hub.anonymous
    .options('~/v1/batch')
    .set({
      Origin: ORIGIN,
      'Access-Control-Request-Method': 'POST',
      'Access-Control-Request-Headers': 'authorization',
    })
    .expect('Access-Control-Allow-Headers', 'authorization');
  const send = (writeKey, origin) =>
    hub.anonymous.postRaw('~/v1/t', JSON.stringify(track({ writeKey })), 'text/plain').set('Origin', origin);
  await send(key, ORIGIN).expect(200).expect('Access-Control-Allow-Origin', ORIGIN);
  await send(key, 'https://other.example').expect(403);
  await send(client.key, ORIGIN).expect(403);
  expect(await stored()).toBe(1);
});

test('a batch of 500 kB is stored, gzipped and under the wrong type, and a larger one is a 413', async () => {
  const { key, stored } = await createSource(hub);
  const send = (count) => {
    const batch = times(count, () => track({ properties: { text: 'x'.repeat(880) } }));
    return hub.anonymous
      .postRaw(
        '~/v1/batch',
        gzipSync(JSON.stringify({ batch, writeKey: key })),
        'application/x-www-form-urlencoded',
      )
      .set('Content-Encoding', 'gzip');
  };
  await send(500).expect(200, { accepted: 500, refused: [] });
  await send(600).expect(413);
  expect(await stored()).toBe(500);
});

test.each([
  ['an event', track()],
  ['a link', { type: 'identify', userId: 'ann', anonymousId: 'a' }],
])('a batch is a 429 until it is stored whole, if %s exceeds the quota', async (_, last) => {
  const { batch, path, stored } = await createSource(hub, { eventsPerDay: 2 });
  const messages = [track(), track(), last];
  await batch(messages.slice(0, 2)).expect(200);
  const { body, headers } = await batch(messages).expect(429);
  expect([body.code, Number(headers['retry-after']) > 0]).toEqual(['quota_exceeded', true]);
  await hub.admin.patch(path, { eventsPerDay: 3 }).expect(200);
  await batch(messages).expect(200, { accepted: 3, refused: [] });
  expect(await stored()).toBe(last.type === 'track' ? 3 : 2);
});

test('requests are logged without their keys', async () => {
  const databaseUrl = await createDatabase();
  const server = await spawnIhf(['serve', '--no-worker'], {
    ...serverEnv(databaseUrl),
    IHF_LOG_LEVEL: 'debug',
  });
  const node = accessTo(server.url, databaseUrl);
  const secrets = [];
  try {
    const { post, client, key } = await createSource(node);
    for (const writeKey of [key, client.key, `${client.key}0`]) {
      secrets.push(writeKey, btoa(`${writeKey}:`));
      for (const body of [JSON.stringify(track({ writeKey })), `{"writeKey":${writeKey}}`]) {
        const replies = [
          await post('track', body, writeKey),
          await node.anonymous.postRaw('~/v1/track', body),
        ];
        expect(replies.filter(({ text }) => text.includes(writeKey))).toEqual([]);
      }
    }
  } finally {
    const { stdout, stderr } = await server.stop();
    expect(stdout + stderr).toContain('/v1/track');
    expect(secrets.filter((secret) => (stdout + stderr).includes(secret))).toEqual([]);
  }
});
