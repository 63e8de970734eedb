import { afterAll, beforeAll, expect, test } from '@jest/globals';
import {
  launchBrowser,
  ORDINARY_USER_AGENT,
  screenshot,
  violations,
  watchedPage,
} from '../support/browser.js';
import { useHub } from '../support/hub.js';
import { startReceiver } from '../support/receiver.js';
import { createSource, track } from '../support/segment.js';

const hub = useHub();
let browser, site;
let html = '';

beforeAll(async () => {
  browser = await launchBrowser();
  site = await startReceiver((_request, response) =>
    response.writeHead(200, { 'Content-Type': 'text/html' }).end(html),
  );
});
afterAll(async () => {
  await browser.close();
  site.close();
});

test('an empty hub shows its first chart after three steps: name the site, paste the tag, visit', async () => {
  const page = await watchedPage(browser, hub.url);
  const showsFigure = (label, value) =>
    page.locator('.figures > *').filter({ hasText: label }).getByText(value, { exact: true }).waitFor();
  await page.goto('/admin');
  await page.keyboard.type(hub.signIn.email);
  await page.keyboard.press('Tab');
  await page.keyboard.type(`${hub.signIn.password}\n`);
  await page.getByText('Welcome.').waitFor();
  await screenshot(page, 'first-welcome');
  await page.getByRole('link', { name: 'Add a website' }).click();

  // A mobile app has no address.
  expect(await page.getByLabel('Address').getAttribute('required')).toBeNull();
  await page.getByLabel('Address').fill('Shop');
  await page.getByLabel('Name').fill('Léaf & Kettle');
  await page.getByRole('button', { name: 'Get the tag' }).click();
  await page.getByText('is not a web address').waitFor();
  expect([page.takeProblems(), await hub.count('hubs')]).toEqual([[expect.stringContaining('400')], 0]);
  await screenshot(page, 'first-form');
  await page.getByLabel('Address').fill(`${new URL(site.url).host}/teas?from=mail`);
  await page.getByRole('button', { name: 'Get the tag' }).click();
  await page.getByText('Waiting for the first event').waitFor();
  expect((await hub.admin.read('/hubs')).data).toMatchObject([
    { slug: 'leaf-kettle', name: 'Léaf & Kettle' },
  ]);

  const [tag, markup] = await page.locator('pre').allTextContents();
  html = tag;
  const crawler = await watchedPage(browser, site.url);
  await crawler.goto('/');
  await showsFigure('Dropped from bots', '1');
  const queued = await crawler.evaluate(() =>
    Object.keys(localStorage).filter((name) => name.includes('ihf_pk_')),
  );
  expect([queued, crawler.takeProblems(), await hub.count('interaction_events')]).toEqual([[], [], 0]);

  const visitor = await watchedPage(browser, site.url, { userAgent: ORDINARY_USER_AGENT });
  await visitor.goto('/');
  await showsFigure('Page views', '1');
  await visitor.evaluate((elements) => document.body.insertAdjacentHTML('beforeend', elements), markup);
  await visitor.getByText('Give feedback').click();
  await visitor.keyboard.type('Lovely tea');
  await visitor.getByRole('button', { name: 'Send' }).click();
  await visitor.getByText('Thank you!', { exact: true }).waitFor();
  await showsFigure('Feedback', '1');
  await page.getByText('It works').waitFor();
  expect(await violations(page)).toEqual([]);
  await screenshot(page, 'first-website');
  const websiteUrl = page.url();

  await page.getByRole('link', { name: 'See the chart' }).click();
  await page.locator('.card svg').first().waitFor();
  await showsFigure('Visitors', '1');
  await showsFigure('Annotations', '1');
  await page.locator('main').getByRole('link', { name: 'Page', exact: true }).waitFor();
  await screenshot(page, 'first-overview');

  await page.goto(websiteUrl);
  await page.getByRole('link', { name: 'Edit' }).click();
  await page.getByLabel('Drop bots').uncheck();
  await page.getByLabel('Address').fill('shop.example');
  await screenshot(page, 'first-edit');
  await page.getByRole('button', { name: 'Save' }).click();
  await page.getByText('Counted as visitors').waitFor();
  expect((await hub.admin.read('/publishable-keys')).data).toMatchObject([
    {
      createWidgets: true,
      dropBots: false,
      allowedOrigins: ['https://shop.example', 'https://www.shop.example'],
    },
  ]);
  expect([...page.takeProblems(), ...visitor.takeProblems()]).toEqual([]);
});

test("of Segment's refused messages, only an unknown event can be registered", async () => {
  const source = await createSource(hub);
  const alias = (userId) => ({ type: 'alias', previousId: 'browser', userId });
  await source.batch([alias('ann')]).expect(200);
  await source
    .batch([alias('bob'), { type: 'group', userId: 'ann' }, track({ event: 'Cart Viewed' })])
    .expect(200);
  await source.usage(3);

  const page = await watchedPage(browser, hub.url);
  await page.goto('/admin');
  await page.keyboard.type(hub.signIn.email);
  await page.keyboard.press('Tab');
  await page.keyboard.type(`${hub.signIn.password}\n`);
  await page.getByRole('link', { name: 'Registries' }).waitFor();
  await page.goto('/admin/registries/event-types');
  const rowOf = (name) => page.getByRole('row').filter({ hasText: name }).innerText();
  expect(await rowOf('cart-viewed')).toContain('Register');
  expect(await rowOf('alias')).toContain('Refused for anonymousId: conflict');
  expect(await rowOf('group')).toContain('Refused for type: validation error');
  expect(await page.getByRole('button', { name: 'Register' }).count()).toBe(1);
  await page.goto(`/admin/websites/${source.id}`);
  await page.getByText('A link was refused, because it would merge two people').waitFor();
});
