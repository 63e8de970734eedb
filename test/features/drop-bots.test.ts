import { expect, test } from '@jest/globals';
import { useHub } from '../support/hub.js';
import { times, until } from '../support/wait.js';
import { createWebsite, event, ORIGIN, remark } from '../support/website.js';

const hub = useHub();
const CRAWLER = 'Mozilla/5.0 (compatible; Googlebot/2.1)';
const PHONE =
  'Mozilla/5.0 (iPhone; CPU iPhone OS 17_5 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/17.5 Mobile/15E148 Safari/604.1';
const APP = 'capacitor://localhost';

test("dropBots drops a crawler's items, creates nothing for them, and keeps their count", async () => {
  const site = await createWebsite(hub, { dropBots: true, createWidgets: true });
  const links = [{ anonymousId: 'a', visitorId: 'b' }];
  await site
    .send({ events: [event({ widget: 'hero' }), { broken: true }], annotations: [remark()], links })
    .set({ Origin: ORIGIN, 'User-Agent': CRAWLER })
    .expect(200, { accepted: 0, refused: [], dropped: 4 });
  const tables = ['interaction_events', 'annotations', 'visitors', 'widgets'];
  expect(await Promise.all(tables.map((table) => site.stored(table)))).toEqual([0, 0, 0, 1]);

  const counted = () =>
    hub.count(`publishable_key_notes WHERE key_id = '${site.id}' AND code = 'dropped' AND count = 4`);
  await until(counted);
  const note = { key_id: site.id, code: 'unknown_widget', count: 1, last_seen_at: '2100-01-01' };
  const laterRefusals = times(60, () => ({ ...note, subject: crypto.randomUUID() }));
  await hub.sql(`SELECT add_publishable_key_notes('${JSON.stringify(laterRefusals)}')`);
  expect(await counted()).toBe(1);
  expect((await hub.admin.read(site.path)).lastAcceptedAt).toBeNull();
});

test("dropBots also applies to Segment's protocol on a page, and not to its server libraries", async () => {
  const site = await createWebsite(hub, { dropBots: true });
  const send = async (headers) => {
    const body = JSON.stringify({ writeKey: site.key, event: 'clicked', anonymousId: 'a' });
    const reply = await fetch(`${hub.url}/v1/track`, {
      method: 'POST',
      body,
      headers: { 'Content-Type': 'application/json', ...headers },
    });
    return reply.json();
  };
  expect(await send({ Origin: ORIGIN, 'User-Agent': CRAWLER })).toEqual({
    accepted: 0,
    refused: [],
    dropped: 1,
  });
  expect(await send({ 'User-Agent': 'analytics-python/2.3.3' })).toEqual({ accepted: 1, refused: [] });
  expect(await site.stored()).toBe(1);
});

test.each([
  ['a person on a page', true, { Origin: ORIGIN, 'User-Agent': PHONE }],
  ['a mobile app', true, { 'User-Agent': 'okhttp/4.12.0' }],
  ['an app in a web view', true, { Origin: APP, 'User-Agent': 'ShopApp/1.0' }],
  ['a server', true, { 'User-Agent': 'python-requests/2.32' }],
  ['a crawler, if dropBots is off', false, { Origin: ORIGIN, 'User-Agent': CRAWLER }],
])('the hub stores the event of %s', async (_sender, dropBots, headers) => {
  const site = await createWebsite(hub, { dropBots, allowedOrigins: [ORIGIN, APP] });
  await site
    .send({ events: [event()] })
    .set(headers)
    .expect(200, { accepted: 1, refused: [] });
  expect(await site.stored()).toBe(1);
});
