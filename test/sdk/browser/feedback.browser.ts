import { expect, test } from '@jest/globals';
import { screenshot, violations, watchedPage } from '../../support/browser.js';
import { until } from '../../support/wait.js';
import { SHOP, useSites } from './site.js';

const { hub, open, browser } = useSites();

async function write(page, text, outcome = 'Thank you!') {
  await page.getByText('Tell us', { exact: true }).click();
  await page.getByRole('dialog').getByRole('textbox').pressSequentially(text);
  await page.getByRole('button', { name: 'Send' }).click();
  await page.getByRole('status').getByText(outcome, { exact: true }).waitFor();
}

test('the dialog works by keyboard alone, keeps a draft, and gives the focus back', async () => {
  const { page, annotations, gets } = await open();
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await page.goto('/cart');
  await press('Tab', 'Tab', 'Tab', 'Enter');
  await page.keyboard.type('<b>Too');
  await press('Escape');
  await page.getByRole('dialog').waitFor({ state: 'detached' });
  await press('Enter', 'End');
  await page.keyboard.type(' slow');
  await press('Shift+Tab', 'ArrowDown', 'Tab', 'Tab', 'Tab', 'Enter');
  await page.getByRole('status').getByText('Thank you!').waitFor();
  await press('Enter');
  await until(() => page.evaluate(`document.activeElement.textContent === 'Tell us'`));
  expect(await annotations()).toMatchObject([
    { category: 'defect', body: '<b>Too slow', viewContext: '/cart', visitorId: expect.any(String) },
  ]);
  await gets('buy viewed /cart');
});

test("a page's own handlers and styles do not get in its way", async () => {
  const { page, annotations } = await open(`
    <style>* { color: red !important; font-size: 3px !important } :not(html, body, form, a) { pointer-events: none } :not(:defined), dialog, textarea { display: none !important; visibility: hidden }</style>
    <form action="/submitted"><a href="/away" style="pointer-events: auto" data-ihf-feedback="buy" data-ihf-category="praise">Tell us</a></form>
    <script>
      for (const type of ['keydown', 'click', 'mousedown', 'submit']) document.addEventListener(type, (event) => { event.preventDefault(); event.stopPropagation(); }, true);
      document.addEventListener('focusin', () => document.querySelector('a').focus());
    </script>`);
  await page.goto('/');
  await write(page, 'Fine / good');
  expect(await annotations()).toMatchObject([{ category: 'praise', body: 'Fine / good' }]);
  expect(
    await page
      .getByRole('dialog')
      .evaluate((dialog) => [getComputedStyle(dialog).fontSize, getComputedStyle(dialog).color]),
  ).toEqual(['16px', 'rgb(23, 26, 35)']);
  await page.getByRole('button', { name: 'Close' }).click();
  await page.getByRole('dialog').waitFor({ state: 'detached' });
});

test('it works under a strict CSP', async () => {
  const policy =
    "default-src 'none'; script-src 'nonce-n'; connect-src HUB; form-action 'none'; require-trusted-types-for 'script'";
  const { page, warnings, gets } = await open(SHOP, {
    attributes: 'nonce="n"',
    headers: { 'Content-Security-Policy': policy },
  });
  await page.goto('/');
  await write(page, 'Strict');
  expect(await page.getByRole('dialog').evaluate((dialog) => getComputedStyle(dialog).borderRadius)).toBe(
    '14px',
  );
  await gets('buy viewed /');
  expect(warnings).toEqual([]);
});

test('offline it says so and sends later, and what is refused stays in the dialog', async () => {
  const { page, context, annotations } = await open();
  await page.goto('/');
  await context.setOffline(true);
  await write(page, 'From a tunnel', 'Thank you! It will be sent as soon as it can be.');
  await page.keyboard.press('Escape');
  await context.setOffline(false);
  await until(async () => (await annotations()).length === 1);

  await page.evaluate(`ihf.feedback('nowhere')`);
  await page.keyboard.type('Lost?');
  await page.getByRole('button', { name: 'Send' }).click();
  await page.getByText('Sorry, that could not be sent.').waitFor();
  expect(await page.getByRole('textbox').inputValue()).toBe('Lost?');
});

test('its words and colours can be set', async () => {
  const words = { title: 'Rückmeldung <i>', send: 'Senden', categories: { question: 'Frage' } };
  const { page, annotations } = await open(`<style>:root { --ihf-accent: rgb(0, 100, 0) }</style>${SHOP}`, {
    attributes: `data-words='${JSON.stringify(words).replace('ü', '&uuml;')}'`,
  });
  await page.goto('/');
  await page.evaluate(`ihf.feedback('buy', { metadata: { plan: 'pro' } })`);
  await page.keyboard.type('Warum?');
  const send = page.getByRole('dialog', { name: words.title }).getByRole('button', { name: 'Senden' });
  expect(await send.evaluate((button) => getComputedStyle(button).backgroundColor)).toBe('rgb(0, 100, 0)');
  await send.dblclick();
  await page.getByText('Thank you!').waitFor();
  expect(await annotations()).toMatchObject([{ category: 'question', metadata: { plan: 'pro' } }]);
});

test.each(['light', 'dark'])('in the %s it passes axe and fits a phone', async (colorScheme) => {
  const { page } = await open(SHOP, { colorScheme, viewport: { width: 320, height: 568 } });
  await page.goto('/');
  await page.getByText('Tell us', { exact: true }).click();
  const { x, width } = await page.getByRole('dialog').boundingBox();
  expect([await violations(page), x > 0, x + width < 320]).toEqual([[], true, true]);
  await screenshot(page, `dialog-phone-${colorScheme}`);
});

test('the sample shop counts page views, and knows a customer from signing in until signing out', async () => {
  const page = await watchedPage(browser(), hub.url);
  const pay = async () => {
    await page.getByRole('button', { name: 'Pay now' }).click();
    await page.evaluate('ihf.flush()');
  };
  const plansOf = async (visitor, eventType) =>
    (
      await hub.admin.read(
        `/interaction-events?visitor_id=${visitor}&event_type=${eventType}&sort=created_at:asc`,
      )
    ).data.map(({ context }) => context.plan);
  await page.goto('/demo');
  await pay();
  await page.getByRole('button', { name: 'Sign in' }).click();
  const [customer] = /customer-\d+/.exec(await page.locator('#greeting').textContent());
  await page.reload();
  await pay();
  await screenshot(page, 'shop-signed-in');
  await page.getByRole('button', { name: 'Sign out' }).click();
  await pay();
  const nextVisitor = await page.evaluate('ihf.visitorId()');
  await until(async () => (await plansOf(nextVisitor, 'clicked')).length > 0);
  expect(await plansOf(nextVisitor, 'clicked')).toEqual(['guest']);
  expect(await plansOf(customer, 'clicked')).toEqual(['guest', 'member']);
  const [{ id }] = (await hub.admin.read('/widgets?slug=page')).data;
  const views = await hub.admin.read(
    `/interaction-events?visitor_id=${customer}&widget_id=${id}&sort=created_at:asc`,
  );
  expect(views.data.map(({ context }) => context.plan)).toEqual(['guest', 'member']);
  expect(page.takeProblems()).toEqual([]);
});

test('a newcomer clicks and leaves feedback in the sample shop, and sees both in the console', async () => {
  const page = await watchedPage(browser(), hub.url);
  for (const [colorScheme, width] of [
    ['dark', 375],
    ['light', 1360],
  ]) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 860 });
    await page.goto('/demo');
    expect([await violations(page), await page.evaluate('document.documentElement.scrollWidth')]).toEqual([
      [],
      width,
    ]);
    await screenshot(page, `shop-${width}`);
  }
  await page.getByRole('button', { name: 'Add to cart' }).first().click();
  await page.getByText('Report a problem').click();
  await page.keyboard.type('It took my tea');
  await screenshot(page, 'shop-dialog');
  await page.getByRole('button', { name: 'Send' }).click();
  await page.getByRole('dialog').getByText('Thank you!').waitFor();
  await screenshot(page, 'shop-thanks');

  await page.goto('/admin/annotations');
  await page.keyboard.type(hub.signIn.email);
  await page.keyboard.press('Tab');
  await page.keyboard.type(`${hub.signIn.password}\n`);
  await page.getByRole('row').filter({ hasText: 'It took my tea' }).filter({ hasText: 'Pay now' }).waitFor();
  await page.goto('/admin/events');
  // The sample data has such clicks too.
  const own = page.getByRole('row').filter({ hasNotText: 'sample-' });
  await own.filter({ hasText: 'Add to cart' }).filter({ hasText: 'clicked' }).waitFor();
  expect(page.takeProblems()).toEqual([]);
});
