import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import {
  createTargetGuard,
  ForbiddenTarget,
  isAllowedAddress,
} from '../../server/platform/network/target-guard.js';
import { useHub } from '../support/hub.js';
import { startReceiver } from '../support/receiver.js';
import { subscribe } from '../support/webhooks.js';

// Addresses are only classified here. The one test that connects does so to its own receiver.
const guardOf =
  (addresses = [], allowed = []) =>
  (url) =>
    createTargetGuard(allowed, async () => addresses)(new URL(url).hostname);

test.each([
  ...[
    '127.0.0.1',
    '127.1',
    '2130706433',
    '0x7f.1',
    '0177.0.0.1',
    '①②⑦.0.0.1',
    '127.0.0.1.',
    '%31%32%37.0.0.1',
    '0',
    '0.1.2.3',
  ],
  ...[
    '10.1.2.3',
    '172.16.0.1',
    '192.168.0.1',
    '169.254.0.1',
    '100.64.0.1',
    '198.18.0.1',
    '224.0.0.1',
    '255.255.255.255',
  ],
  ...[
    '[::]',
    '[::1]',
    '[0:0:0:0:0:0:0:1]',
    '[::ffff:127.0.0.1]',
    '[::FFFF:a00:1]',
    '[::127.0.0.1]',
    '[::ffff:0:7f00:1]',
  ],
  ...[
    '[fe80::1]',
    '[fec0::1]',
    '[fd00::1]',
    '[ff02::1]',
    '[64:ff9b::a00:1]',
    '[64:ff9b:1::1]',
    '[2002:7f00:1::]',
    '[2001::1]',
  ],
])('%s is forbidden', async (host) => {
  await expect(guardOf()(`http://${host}/`)).rejects.toThrow(ForbiddenTarget);
});

test.each(['11.0.0.1', '172.32.0.1', '2a00::1', '::ffff:11.0.0.1', '64:ff9b::b00:1'])(
  '%s is public',
  (address) => {
    expect(isAllowedAddress(address, [])).toBe(true);
  },
);

test('an IPv4 address is judged the same when it is wrapped in IPv6', () => {
  fc.assert(
    fc.property(
      fc.ipV4(),
      fc.constantFrom('::ffff:', '64:ff9b::'),
      fc.subarray(['10.0.0.0/8', 'fd00::/8']),
      (address, prefix, allowed) =>
        isAllowedAddress(prefix + address, allowed) === isAllowedAddress(address, allowed),
    ),
    { numRuns: 1000 },
  );
});

test('a name passes only if all its addresses do, and a range allows only itself', async () => {
  await expect(guardOf(['11.0.0.1', 'fe80::1%eth0'])('http://mixed.test')).rejects.toThrow(ForbiddenTarget);
  await expect(guardOf(['10.1.0.1'], ['10.0.0.0/16'])('http://inside.test')).rejects.toThrow(ForbiddenTarget);
  await expect(
    guardOf(['10.0.0.1', 'fd00::1'], ['10.0.0.0/16', 'fd00::/8'])('http://inside.test'),
  ).resolves.toHaveLength(2);
});

const names = { 'moving.test': '127.0.0.2', 'private.test': '127.0.0.1' };
const hub = useHub({
  worker: true,
  env: { IHF_WEBHOOK_ALLOW_CIDRS: '127.0.0.2' },
  resolveHost: async (name) => [names[name]],
});
const open = useHub({
  worker: true,
  env: { IHF_WEBHOOK_ALLOW_CIDRS: '127.0.0.1' },
  resolveHost: async (name) => [names[name]],
});

test('a bad target is refused when subscribing, with the setting that would allow it', async () => {
  const post = (targetUrl) => hub.admin.post('/webhook-subscriptions', { eventType: 'clicked', targetUrl });
  for (const url of ['http://127.0.0.1:1/', 'https://private.test/']) {
    expect((await post(url).expect(422)).body).toMatchObject({
      code: 'target_not_allowed',
      error: expect.stringContaining('IHF_WEBHOOK_ALLOW_CIDRS'),
    });
  }
  for (const url of [
    'moving.test',
    'file:///tmp/x',
    'http://user:pass@moving.test/',
    'http://moving.test/a\nb',
  ])
    await post(url).expect(400);
});

test('a target is checked again at connect time', async () => {
  const { client, event } = await hub.tenant();
  const receiver = await startReceiver();
  const targetUrl = receiver.url.replace('127.0.0.1', 'moving.test');
  const [byName, byAddress] = [
    await subscribe(client, { targetUrl }),
    await subscribe(client, { targetUrl }),
  ];
  await client.patch(byName.path, { targetUrl: receiver.url }).expect(422);
  names['moving.test'] = '127.0.0.1';
  await hub.sql('UPDATE webhook_subscriptions SET target_url = $1 WHERE id = $2', [
    receiver.url,
    byAddress.id,
  ]);

  await client.create('/interaction-events', event);
  for (const subscription of [byName, byAddress])
    expect((await subscription.attempts(1))[0].errorMessage).toContain('IHF_WEBHOOK_ALLOW_CIDRS');
  expect(receiver.requests).toEqual([]);

  // Where its range is allowed, the same name is reached at the address that the guard saw.
  const allowed = await open.tenant();
  const reached = await subscribe(allowed.client, { targetUrl });
  await allowed.client.create('/interaction-events', allowed.event);
  expect(await reached.attempts(1)).toMatchObject([{ status: 'succeeded' }]);
});
