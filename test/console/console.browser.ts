import { afterAll, afterEach, beforeAll, expect, test } from '@jest/globals';
import { PAGES } from '../../server/console/pages.js';
import {
  launchBrowser,
  ORDINARY_USER_AGENT,
  screenshot,
  violations,
  watchedPage,
} from '../support/browser.js';
import { clientOf } from '../support/client.js';
import { useHub } from '../support/hub.js';
import { startReceiver } from '../support/receiver.js';
import { until } from '../support/wait.js';
import { answering, LOOPBACK, subscribe } from '../support/webhooks.js';

// The tests follow one operator through a hub that starts empty.
const hub = useHub({ worker: true, env: LOOPBACK });
const marked = (name) => `${name} "><img data-injected src=x onerror=alert(1)></textarea>&amp;`;
let browser, page;

beforeAll(async () => (page = await watchedPage((browser = await launchBrowser()), hub.url)));
afterEach(() => expect(page.takeProblems()).toEqual([]));
afterAll(() => browser.close());

const press = (name) =>
  page.locator('main').getByText(name, { exact: true }).and(page.locator('a, button')).first().click();
const shows = (text) => page.locator('main').getByText(text).first().waitFor();
const nextProblems = () =>
  until(() => {
    const problems = page.takeProblems();
    return problems.length > 0 && problems;
  });
const newest = async (list) => (await hub.admin.read(list)).data[0];

async function submit(button, fields = {}) {
  for (const [name, value] of Object.entries(fields)) {
    const control = page.locator(`[name=${name}]`);
    await ((await control.evaluate(({ tagName }) => tagName)) === 'SELECT'
      ? control.selectOption(value)
      : control.fill(value));
  }
  // The form's own page may still be loading, and that must not be taken for the reply's.
  await page.locator('main form').getByRole('button', { name: button }).waitFor();
  await page.waitForLoadState();
  await Promise.all([
    page.waitForEvent('load'),
    page.locator('main form').getByRole('button', { name: button }).click(),
  ]);
}

test('signing in works by keyboard, and leads to the page that was asked for', async () => {
  await page.goto('/admin/hubs');
  expect(await violations(page)).toEqual([]);
  await screenshot(page, 'sign-in');
  await page.keyboard.type(hub.signIn.email);
  await page.keyboard.press('Tab');
  await page.keyboard.type(`${hub.signIn.password}\n`);
  await shows('Start with a hub');
  await screenshot(page, 'empty');
});

test('a form keeps its input, and shows the error at the field', async () => {
  await press('New hub');
  await submit('Create hub', { slug: 'My Shop', name: marked('Shop') });
  expect(await nextProblems()).toEqual([expect.stringContaining('400')]);
  expect(await page.locator('#slug-notes').textContent()).toContain('did you mean my-shop?');
  expect([
    await page.locator('#name').inputValue(),
    await page.locator(':focus').getAttribute('aria-invalid'),
  ]).toEqual([marked('Shop'), 'true']);
  expect(await violations(page)).toEqual([]);
  await screenshot(page, 'form-error');
  await submit('Create hub', { slug: 'shop' });
  expect(await newest('/hubs')).toMatchObject({ slug: 'shop', name: marked('Shop') });
});

test('types, manifests and widgets are set up', async () => {
  await press('Add manifest');
  await submit('Save draft', { declaredEventTypes: 'paid, refunded' });
  await press('Activate');
  await submit('Activate');
  await page.goto('/admin/registries/widget-types/new');
  await submit('Register', { name: 'wizard', description: marked('Steps') });
  await page.goto('/admin/widgets/new');
  await submit('Create widget', {
    hubId: { index: 1 },
    name: marked('Pay'),
    widgetType: 'wizard',
    policyScope: 'public',
  });
  await press('Edit');
  await submit('Save', { policyScope: '' });
  expect(await newest('/widgets')).toMatchObject({
    name: marked('Pay'),
    widgetType: 'wizard',
    policyScope: null,
  });
  expect(await newest('/hub-capability-manifests')).toMatchObject({
    status: 'active',
    declaredEventTypes: ['paid', 'refunded'],
  });
});

test('a new key works, shows on the dashboard with no reload, and stops when it is revoked', async () => {
  await page.goto('/admin/consumers/new');
  await submit('Create consumer', {
    name: marked('App'),
    description: marked('About'),
    hubCapabilityManifestId: { index: 1 },
    tier: 'pro',
  });
  const consumerPage = page.url();
  await press('Create key');
  await submit('Create key');
  await shows('shown only this once');
  await press('Copy');
  const client = clientOf(hub.url, await page.evaluate(() => navigator.clipboard.readText()));
  await screenshot(page, 'new-key');
  await page.reload();
  expect([await page.content(), await hub.count(`api_keys WHERE 'hub:shop:write' = ANY (scopes)`)]).toEqual([
    expect.not.stringContaining(client.key),
    1,
  ]);

  await page.goto('/admin');
  await page.evaluate(() => (window.notReloaded = true));
  const widgetId = (await newest('/widgets')).id;
  await client.create('/interaction-events', {
    widgetId,
    eventType: 'paid',
    viewContext: marked('View'),
    metadata: { a: marked('Data') },
  });
  await client.create('/annotations', { widgetId, category: 'defect', body: marked('Broken') });
  await client.post('/annotations', {}).expect(400);
  await page
    .getByRole('row')
    .filter({ hasText: marked('App') })
    .filter({ hasText: '33.3%' })
    .filter({ hasText: 'POST /annotations' })
    .waitFor();
  expect(await page.evaluate(() => window.notReloaded)).toBe(true);

  await hub.sql(`UPDATE api_keys SET created_at = now() - interval '91 days'`);
  await page.goto(consumerPage);
  await shows('older than 90 days');
  await press('Revoke');
  await client.get('/widgets').expect(200);
  await submit('Revoke key');
  await client.get('/widgets').expect(401);

  await press('Edit');
  await submit('Save', { quotaPerDay: '' });
  expect(await newest('/api-consumers')).toMatchObject({
    description: marked('About'),
    rateLimitPerMinute: 500,
    burst: 750,
    quotaPerDay: null,
  });
});

test('an event type gets a schema, and its page shows the fields, the senders and what they got wrong', async () => {
  const client = await hub.consumer(undefined, { name: marked('Till') });
  const widgetId = (await newest('/widgets')).id;
  const send = (eventType, metadata?) =>
    client
      .post('/interaction-events', { widgetId, eventType, metadata, visitorId: marked('Visitor') })
      .set('X-IHF-SDK', 'till/1.0.0');
  for (const name of ['tipped', marked('Tipped')]) await send(name).expect(422);
  await until(async () => (await hub.count('event_type_usage WHERE NOT is_registered')) === 2);
  await page.goto('/admin/registries/event-types');
  await shows('Not a valid name');
  await screenshot(page, 'tried-names');
  await press('Register');
  await press('Add a schema');

  const schema = (amount) =>
    JSON.stringify({
      type: 'object',
      required: ['amount'],
      properties: {
        amount,
        [marked('note')]: { description: marked('Why') },
        guests: { type: 'array', items: { type: 'object', properties: { email: { type: 'string' } } } },
      },
    });
  await submit('Save', { metadataSchema: '{"type": ' });
  expect(await page.locator('#metadataSchema-notes').textContent()).toContain('Schema is not valid JSON');
  await submit('Save', { metadataSchema: schema({ type: 'number', maximum: 50 }) });
  await send('tipped', { amount: 5, guests: [{ email: 'ada@shop.test' }] }).expect(201);
  await send('tipped', { amount: 51 }).expect(422);
  await press('Edit');
  await submit('Save', { metadataSchema: schema({ type: 'integer', maximum: 50 }) });
  expect(await page.locator('#metadataSchema-notes').textContent()).toContain(
    'type changed from number to integer',
  );
  await screenshot(page, 'breaking-change');
  await page.getByLabel('Force').check();
  await submit('Save');
  expect(await nextProblems()).toEqual([expect.stringContaining('400'), expect.stringContaining('409')]);

  await until(() => hub.count(`event_type_usage WHERE event_type = 'tipped' AND violations = 2`));
  await page.reload();
  const rows = (await page.locator('tbody tr').allInnerTexts()).map((text) =>
    text.replace(/\s+/g, ' ').trim(),
  );
  expect(rows).toEqual(
    expect.arrayContaining([
      'amount integer Yes ≤ 50 –',
      'guests[].email sensitive string No – –',
      expect.stringContaining('till/1.0.0 1 2 metadata.amount invalid metadata'),
      expect.stringContaining('Version 2 breaking'),
    ]),
  );
  await press('Retire');
  await shows(`still sent by ${marked('Till')}`);
  await hub.admin.delete(`/api-consumers/${client.consumerId}`);
});

test("the schema form takes a draft 4 schema with a vendor's key and a 64-bit bound, and explains a typo", async () => {
  await hub.admin.create('/event-types', { name: 'counted' });
  await page.goto('/admin/registries/event-types/counted/about');
  await press('Add a schema');
  const metadataSchema = `{"$schema": "http://json-schema.org/draft-04/schema#", "self": {"vendor": "test.shop"},
    "properties": {"count": {"type": "integer", "minimum": 0, "exclusiveMinimum": true, "maximum": 9223372036854775807}}}`;
  await submit('Save', { metadataSchema: '{"maxiumum": 1}' });
  expect(await page.locator('#metadataSchema-notes').textContent()).toContain('did you mean "maximum"?');
  expect(await nextProblems()).toEqual([expect.stringContaining('400')]);
  await submit('Save', { metadataSchema });
  await shows('> 0');
});

test('a visitor is erased', async () => {
  await page.goto('/admin/events');
  await screenshot(page, 'events-with-visitor');
  await press('Erase a visitor');
  await submit('Erase', { hubId: { index: 1 }, visitorId: marked('Visitor') });
  expect([await page.locator('dd').allInnerTexts(), await hub.count('visitors')]).toEqual([
    ['1', '1', '0'],
    0,
  ]);
});

test('a website gets its tag, and its page says what was refused until the first event is in', async () => {
  await page.goto('/admin/websites/new');
  await page.getByLabel('Create widgets').uncheck();
  await submit('Get the tag', { allowedOrigins: 'https://shop.example', name: marked('Site') });
  await shows('Waiting for the first event');
  const [tag, markup] = await page.locator('pre').allTextContents();
  const site = await startReceiver((_request, response) =>
    response.writeHead(200, { 'Content-Type': 'text/html' }).end(tag + markup),
  );
  const visitor = await watchedPage(browser, site.url, { userAgent: ORDINARY_USER_AGENT });
  const visit = async () => {
    await visitor.goto('/');
    await visitor.getByText('Check out').click();
    await visitor.evaluate('ihf.flush()');
  };

  await visit();
  await shows('This origin is not allowed');
  await press('Allow');
  await shows('Saved');
  await visit();
  await shows('no widget with this slug');
  expect(await page.getByText('This origin is not allowed').count()).toBe(0);
  await screenshot(page, 'website-refused');
  await press('Create widget');
  await shows('Saved');
  await visit();
  await shows('It works');
  const [checkout] = (await hub.admin.read('/widgets?slug=checkout')).data;
  await until(() =>
    hub.count(`interaction_events WHERE widget_id = '${checkout.id}' AND event_type = 'clicked'`),
  );
  await visitor.close();
  site.close();
});

test('feedback goes from an annotation to an outcome', async () => {
  await page.goto('/admin/annotations');
  await page.getByRole('checkbox').check();
  await submit('Raise a candidate');
  await submit('Raise candidate', { title: marked('Mend it') });
  await press('Record a decision');
  await submit('Record decision', { outcome: 'accepted', rationale: marked('Two\nlines') });
  await press('Record a deployment');
  await submit('Record deployment', { version: '1.10', deployedAt: '2026-03-02T09:30' });
  await press('Record an outcome');
  await submit('Record outcome', { signalType: 'improved', value: '0.5' });
  expect(await page.locator('.timeline strong').allTextContents()).toEqual([
    'Annotation',
    'Candidate',
    'Decision',
    'Deployment',
    'Outcome',
  ]);
  expect(
    await hub.admin.read(`/requirement-candidates/${(await newest('/requirement-candidates')).id}/trace`),
  ).toMatchObject({
    decisionRecords: [{ rationale: marked('Two\nlines') }],
    deploymentRecords: [{ version: '1.10', deployedAt: '2026-03-02T09:30:00.000Z' }],
    outcomeSignals: [{ value: 0.5 }],
  });
});

test('a webhook is created, edited, tested and rotated, and its dead letter replayed', async () => {
  const receiver = await startReceiver(answering(500));
  await page.goto('/admin/webhooks/new');
  await submit('Subscribe', {
    eventType: 'clicked',
    targetUrl: receiver.url,
    apiConsumerId: { label: 'Administrator' },
  });
  const secret = await page.locator('pre').textContent();
  await press('I have stored it');
  await press('Edit');
  await submit('Save', { retrySchedule: '' });
  await hub.admin.create('/interaction-events', {
    widgetId: (await newest('/widgets')).id,
    eventType: 'clicked',
  });
  await until(() => newest('/dead-letters'));

  receiver.answer = answering(200);
  await page.reload();
  await page.getByRole('button', { name: 'Replay' }).click();
  await shows('Queued');
  await press('Send a test');
  await until(() => receiver.requests.length === 3);
  await press('Rotate secret');
  await submit('Rotate secret');
  expect(
    new Set([secret, await page.locator('pre').textContent()].filter((text) => text.startsWith('whsec_')))
      .size,
  ).toBe(2);
});

test('a subscription is given a filter, headers and a pace, shows its figures, and replays all its dead letters', async () => {
  const receiver = await startReceiver(answering(500));
  await page.goto('/admin/webhooks/new');
  await submit('Subscribe', {
    eventType: 'changed',
    targetUrl: receiver.url,
    apiConsumerId: { label: 'Administrator' },
    additionalEventTypes: 'errored webhook.failing',
    filter: '{"metadata.plan": "pro"}',
    headers: '{"Authorization": "Bearer hunter2"}',
    maxPerSecond: '50',
  });
  await press('I have stored it');
  await press('Edit');
  await shows('Leave this empty to keep Authorization');
  expect(await page.content()).not.toContain('hunter2');
  await submit('Save', { retrySchedule: '' });
  const { id, ...saved } = await newest('/webhook-subscriptions');
  expect(saved).toMatchObject({
    additionalEventTypes: ['errored', 'webhook.failing'],
    headers: ['Authorization'],
    maxPerSecond: 50,
  });

  const { id: widgetId } = await newest('/widgets');
  const events = ['pro', 'free', 'pro'].map((plan) => ({
    widgetId,
    eventType: 'errored',
    metadata: { plan },
  }));
  await hub.admin.create('/interaction-events/batch', { events });
  const stats = () => hub.admin.read(`/webhook-subscriptions/${id}/stats`);
  await until(async () => (await stats()).dead === 2);
  receiver.answer = answering(200);
  await page.reload();
  await press('Replay all');
  await submit('Replay');
  await until(async () => (await stats()).delivered === 2);
  await page.reload();
  expect(await page.locator('main').innerText()).toMatch(
    /Delivered\s+2\s+Failed attempts\s+2\s+Dead letters\s+0/i,
  );
  expect(receiver.requests.map(({ headers }) => headers.authorization)).toEqual(
    Array(4).fill('Bearer hunter2'),
  );
});

test('a broker is given its credentials, which no page shows and saving keeps', async () => {
  const targetUrl = `amqp://user:hunter2@${new URL((await startReceiver()).url).host}/`;
  await page.goto('/admin/webhooks/new');
  await submit('Subscribe', {
    eventType: 'focused',
    targetUrl: `${targetUrl}?exchange=events`,
    apiConsumerId: { label: 'Administrator' },
  });
  const stored = () =>
    hub.sql(
      `SELECT to_jsonb(subscription) - 'resume_at' AS row FROM webhook_subscriptions subscription WHERE event_type = 'focused'`,
    );
  const before = await stored();
  await press('Edit');
  await shows('Edit subscription');
  expect(await page.content()).not.toContain('hunter2');
  await submit('Save');
  expect([before.length, await stored()]).toEqual([1, before]);
});

test('lists are paged and searchable', async () => {
  await hub.sql(
    `INSERT INTO hubs (slug, name) SELECT 'team-' || n, 'Team ' || n FROM generate_series(1, 30) n`,
  );
  await page.goto('/admin/hubs');
  await press('Next');
  await page.waitForURL(/page=2/);
  expect(await page.locator('tbody tr').count()).toBe(6);
  await page.getByRole('searchbox').fill('TEAM 3');
  await page.keyboard.press('Enter');
  await shows('2 in total');
});

test('every page keeps markup as text, passes axe in light and dark, and fits a phone', async () => {
  const receiver = await subscribe(hub.admin, {
    retrySchedule: [],
    additionalEventTypes: ['annotation.created'],
    filter: { viewContext: [marked('View'), null] },
    headers: { 'X-Team': 'a' },
    maxPerSecond: 20,
    answer: (_request, response) => response.writeHead(500).end(marked('Sorry')),
  });
  await hub.admin.create('/interaction-events', {
    widgetId: (await newest('/widgets')).id,
    eventType: 'paid',
    viewContext: marked('View'),
  });
  await receiver.deadLetters(1);
  await hub.admin.create('/operators', {
    email: '"><img/data-injected>@ops.test',
    password: 'a long password',
    role: 'developer',
  });
  const consumer = await newest('/api-consumers');
  const lists = {
    consumers: '/api-consumers',
    keys: `/api-consumers/${consumer.id}/api-keys`,
    webhooks: '/webhook-subscriptions',
    attempts: '/webhook-deliveries',
    candidates: '/requirement-candidates',
    decisions: '/decision-records',
    deployments: '/deployment-records',
    outcomes: '/outcome-signals',
    manifests: '/hub-capability-manifests',
    websites: '/publishable-keys',
  };

  const found = [];
  for (const [index, { path }] of PAGES.filter((one) => 'view' in one || 'form' in one).entries()) {
    const kind = /([\w-]+)\/:id/.exec(path)?.[1];
    const record = kind && (await newest(lists[kind] ?? `/${kind}`));
    await page.emulateMedia({ colorScheme: index % 2 ? 'dark' : 'light' });
    await page.setViewportSize({ width: 1360, height: 860 });
    const reply = await page.goto(
      `/admin${path.replace(':id', path.startsWith('/registries') ? record?.name : record?.id)}`,
    );
    expect([path, reply.status(), await page.locator('[data-injected]').count()]).toEqual([path, 200, 0]);
    found.push(...(await violations(page)));
    await screenshot(page, `page${path}`);
    await page.setViewportSize({ width: 375, height: 740 });
    expect([path, await page.evaluate(() => document.documentElement.scrollWidth)]).toEqual([path, 375]);
    await screenshot(page, `phone${path}`);
  }
  expect(found).toEqual([]);
}, 240_000);

test("the phone's menu switches the theme and signs out", async () => {
  await page.emulateMedia({ colorScheme: 'light' });
  await page.getByRole('button', { name: 'Menu' }).click();
  await page.getByRole('button', { name: 'Light / dark' }).click();
  await page.getByRole('button', { name: 'Sign out' }).click();
  await page.waitForURL('/admin/sign-in');
  expect(await page.evaluate(() => getComputedStyle(document.documentElement).colorScheme)).toBe('dark');
  expect(await hub.count('operator_sessions')).toBe(0);
});
