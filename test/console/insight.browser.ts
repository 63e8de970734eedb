import { readFileSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, expect, test } from '@jest/globals';
import { launchBrowser, screenshot, violations, watchedPage } from '../support/browser.js';
import { useHub } from '../support/hub.js';

// A product team's morning, on the sample data.
const hub = useHub({ demo: true });
let browser, page;

beforeAll(async () => {
  page = await watchedPage((browser = await launchBrowser()), hub.url);
  await page.goto('/admin/overview');
  await page.keyboard.type(hub.signIn.email);
  await page.keyboard.press('Tab');
  await page.keyboard.type(`${hub.signIn.password}\n`);
  await shows('Busiest widgets');
});
afterEach(() => expect(page.takeProblems()).toEqual([]));
afterAll(() => browser.close());

const shows = (text) => page.locator('main').getByText(text).first().waitFor();
const follow = (name) => page.locator('main').getByRole('link', { name }).first().click();
const press = (name) => page.getByRole('button', { name }).click();
const numberOf = (text) => Number(text.replaceAll(',', ''));

async function looksRight(name) {
  await page.waitForLoadState();
  for (const [colorScheme, width, height] of [
    ['dark', 375, 1900],
    ['light', 1360, 1240],
  ]) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height });
    expect([await violations(page), await page.evaluate(() => document.documentElement.scrollWidth)]).toEqual(
      [[], width],
    );
    await screenshot(page, `${name}-${colorScheme}`);
  }
}

test('the overview shows one change that helped and one that did not', async () => {
  expect(
    (
      await page.locator('section', { hasText: 'Recent outcomes' }).locator('.badge').allTextContents()
    ).sort(),
  ).toEqual(['improved', 'neutral']);
  await looksRight('overview');
});

test('the range and the zone are in the URL, and the chart, its table and the export agree', async () => {
  await page.getByLabel('Range').selectOption('7d');
  await page.getByLabel('Time zone').fill('Asia/Kathmandu');
  await press('Show');
  await page.waitForURL(/range=7d.*zone=Asia%2FKathmandu/);
  const expected = await hub.count(
    `interaction_events WHERE occurred_at >= date_trunc('day', now(), 'Asia/Kathmandu') - interval '144 hours'`,
  );
  await page.getByText('As a table').click();
  const cells = await page.locator('details td').allTextContents();
  const [download] = await Promise.all([page.waitForEvent('download'), follow('Export events')]);
  expect([
    numberOf(await page.locator('.figures strong').first().textContent()),
    cells.reduce((sum, text) => sum + numberOf(text), 0),
    readFileSync(await download.path(), 'utf8').split('\r\n').length - 2,
  ]).toEqual([expected, expected, expected]);
  expect(await page.locator('details tbody tr').count()).toBe(7);

  await page.getByLabel('Range').selectOption('custom');
  await page.getByLabel('From').fill('2020-01-01');
  await page.getByLabel('To', { exact: true }).fill('2020-01-02');
  await press('Show');
  await shows('No events in this range');
});

test("a widget's page marks its deployment, and leads to the candidate's story", async () => {
  await page.goto('/admin/widgets?q=pay+NOW');
  await follow('Pay now');
  await page.locator('text.mark', { hasText: '4.2.0' }).waitFor();
  await looksRight('widget');
  await follow('Show progress');
  await shows('Things got better after version 4.2.0');
  await shows('shows no cause');
  await looksRight('story');

  await follow('Change the metric');
  await page.getByLabel('Window days').fill('2');
  await press('Save metric');
  await page.locator('#windowDays-notes .error').waitFor();
  expect(page.takeProblems()).toEqual([expect.stringContaining('400')]);
  await page.getByLabel('Window days').fill('14');
  await press('Save metric');
  await shows('It is too early to judge');
  await shows('submitted per viewed should go up');
});

test('the inbox is worked off', async () => {
  await page.goto('/admin/inbox?q=tea+shelf');
  await shows('4 in all');
  await page.goto('/admin/inbox');
  await looksRight('inbox');
  for (const name of [/caffeine each/, /without caffeine/, /evening/])
    await page.getByRole('checkbox', { name }).check();
  await press('Raise a candidate');
  await page.getByLabel('Title').fill('Show the caffeine');
  expect(page.url()).not.toContain('csrf');
  await press('Raise candidate');
  await shows('With a metric');
  await page.goto('/admin/inbox');
  await shows('4 in all');
  for (const box of await page.getByRole('checkbox').all()) await box.check();
  await press('Dismiss');
  await shows('Nothing is waiting');
  await follow('See earlier annotations');
  await page.getByRole('button', { name: 'Restore' }).first().click();
  await shows('Saved');
  expect([
    await hub.count(`annotations WHERE status = 'new'`),
    await hub.count(`annotations WHERE status = 'dismissed'`),
  ]).toEqual([1, 3]);
});
