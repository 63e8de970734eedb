import { expect, test } from '@jest/globals';
import { RESET_QUOTAS } from '../../server/features/consumers/handlers.js';
import { IhfClient } from '../../generated/sdk/ihf-client.js';
import { clientOf } from '../support/client.js';
import { useHub } from '../support/hub.js';
import { times } from '../support/wait.js';
import { answering, LOOPBACK, submitMany, subscribe } from '../support/webhooks.js';

const hub = useHub({ worker: true, env: { ...LOOPBACK, IHF_TRUST_PROXY: '1' } });

test('updatedAt moves with a setting, and not with use', async () => {
  const tenant = await hub.tenant();
  const receiver = await subscribe(tenant.client);
  const consumer = `/api-consumers/${tenant.client.consumerId}`;
  const read = () =>
    Promise.all([consumer, receiver.path].map(async (path) => (await hub.admin.read(path)).updatedAt));
  const created = await Promise.all(
    [consumer, receiver.path].map(async (path) => (await hub.admin.read(path)).createdAt),
  );
  await submitMany(tenant, 1);
  await receiver.attempts(1);
  await hub.sql(`UPDATE api_consumers SET quota_resets_at = now(); ${RESET_QUOTAS}`);
  await hub.admin.patch(receiver.path, { retrySchedule: [5, 25, 125] }).expect(200);
  expect(await read()).toEqual(created);

  await hub.admin.patch(consumer, { name: 'Renamed' }).expect(200);
  await hub.admin.patch(receiver.path, { maxPerSecond: 5 }).expect(200);
  const changed = await read();
  expect(changed.map((time, index) => time > created[index])).toEqual([true, true]);
  receiver.answer = answering(410);
  await submitMany(tenant, 1);
  await receiver.deadLetters(1);
  expect((await read())[1] > changed[1]).toBe(true);
});

test('a signing secret that is bound to services refuses any other, also after a rotation', async () => {
  const { client, event } = await hub.tenant();
  const path = `/api-consumers/${client.consumerId}/signing-secret`;
  const send = ({ signingSecret }, serviceName) =>
    new IhfClient({ baseUrl: `${hub.url}/api/v2`, bearerToken: client.key, signingSecret, serviceName })
      .submitInteractionEventBatch({ events: [event] })
      .then(
        () => 'stored',
        ({ code }) => code,
      );
  for (const body of [{ serviceNames: ['checkout', 'billing'] }, undefined]) {
    const secret = await hub.admin.create(path, body);
    expect([await send(secret, 'billing'), await send(secret, 'Billing')]).toEqual([
      'stored',
      'invalid_signature',
    ]);
  }
  expect(await send(await hub.admin.create(path, { serviceNames: [] }), 'any')).toBe('stored');
});

test('the 101st wrong key of an address in a minute gets 429, and a right key never does', async () => {
  const from = (address, key) => clientOf(hub.url, key).get('/hubs').set('X-Forwarded-For', address);
  const replies = await Promise.all(times(100, (n) => from('192.0.2.1', n % 2 ? `wrong${n}` : 'a.b.c')));
  expect(new Set(replies.map(({ status }) => status))).toEqual(new Set([401]));
  const { headers } = await from('192.0.2.1', 'wrong').expect(429);
  expect(headers['x-ratelimit-retry-after']).toBe(headers['retry-after']);
  await from('192.0.2.1', hub.admin.key).expect(200);
  await from('192.0.2.2', 'wrong').expect(401);
});
