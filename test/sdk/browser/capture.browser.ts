import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { build } from 'esbuild';
import { packagePath } from '../../../server/platform/package-files.js';
import { scratchFolder } from '../../support/database.js';
import { output } from '../../support/process.js';
import { until } from '../../support/wait.js';
import { SHOP, useSites } from './site.js';

const { hub, open } = useSites();

test('marked elements report views, clicks and submissions, and nothing of what the page shows or is typed', async () => {
  const { page, gets, posts } = await open(`${SHOP}
    <form data-ihf-widget="form" onsubmit="return false"><input name="word" aria-label="Word"><label><input type="checkbox">Secret label</label></form>
    <div style="height: 3000px"></div><p id="low">Low</p>`);
  await page.goto('/shop?token=secret#secret');
  await page.getByText('Buy').click();
  await page.getByText('Secret label').click();
  await page.getByLabel('Word').fill('secret');
  await page.keyboard.press('Enter');
  await page.evaluate(() =>
    document.querySelector('#low').insertAdjacentHTML('beforeend', '<i data-ihf-widget="late">Late</i>'),
  );
  const first = [
    'buy viewed /shop',
    'buy clicked /shop',
    'form viewed /shop',
    'form clicked /shop',
    'form submitted /shop',
  ];
  await gets(...first);
  for (const text of ['Late', 'Buy', 'Late']) await page.getByText(text).scrollIntoViewIfNeeded();
  await gets(...first, 'late viewed /shop');
  expect(JSON.stringify(posts)).not.toMatch(/secret/i);
});

test('each page view counts once: by link, by pushState, and back and forward from the cache', async () => {
  // Playwright loses track of a page that comes from the back-forward cache, so the page polls for the signal to go on.
  const { page, gets, files } = await open(`${SHOP}<script>
    addEventListener('pageshow', async ({ persisted }) => {
      if (!persisted) return;
      ihf.track('buy', 'focused');
      if (location.pathname !== '/') return;
      while ((await (await fetch('/signal')).text()) !== 'forward');
      history.forward();
    })</script>`);
  const views = ['buy viewed /', 'buy viewed /cart', 'buy viewed /next'];
  await page.goto('/cart');
  await gets(views[1]);
  await page.evaluate(`history.replaceState(null, '', '?sort=price#top'); history.pushState(null, '', '/')`);
  await gets(...views.slice(0, 2));
  await page.getByText('Next').click();
  await gets(...views);
  await page.evaluate('history.back()');
  await gets(...views, 'buy viewed /', 'buy focused /');
  files['/signal'] = 'forward';
  await gets(...views, 'buy viewed /', 'buy focused /', 'buy viewed /next', 'buy focused /next');
});

test('the script included twice, on a page that stops every event, reports once', async () => {
  const stop = `<script>for (const type of ['click', 'submit']) document.addEventListener(type, (event) => event.stopImmediatePropagation(), true)</script>`;
  const { page, gets } = await open((_path, tag) => `${stop}${tag}<p id="ihf"></p>${SHOP}${tag}`);
  await page.goto('/');
  await page.getByText('Buy').click();
  await gets('buy viewed /', 'buy clicked /');
});

test('a React page with the npm package: routes, elements that are mounted again, and typed events', async () => {
  const metadataSchema = { type: 'object', properties: { total: { type: 'number' } }, required: ['total'] };
  await hub.admin.create('/event-types', { name: 'paid', metadataSchema });
  const site = await open(() => '<div id="root"></div><script type="module" src="/app.js"></script>');
  const cwd = scratchFolder();
  mkdirSync(join(cwd, 'node_modules/ihf-client'), { recursive: true });
  for (const name of ['react', 'react-dom', 'openapi-fetch'])
    symlinkSync(packagePath('node_modules', name), join(cwd, 'node_modules', name));
  writeFileSync(join(cwd, 'sdk.tgz'), await hub.anonymous.bytes('/sdk/ihf-client.tgz'));
  await output('tar', ['-xzf', 'sdk.tgz', '-C', 'node_modules/ihf-client', '--strip-components=1'], { cwd });
  writeFileSync(
    join(cwd, 'tracking.mts'),
    `import { init } from 'ihf-client/browser';
     export const ihf = () => init({ baseUrl: '${site.baseUrl}', key: '${site.key}' });
     export const paid = () => ihf().track('buy', 'paid', { total: 5 });
     // @ts-expect-error
     export const wrong = () => ihf().track('buy', 'paid', { total: '5' });
     // @ts-expect-error
     export const missing = () => ihf().track('buy', 'paid');
     // @ts-expect-error
     export const unknown = () => ihf().track('buy', 'payed');
     // @ts-expect-error
     export const nothing = () => ihf().track('buy', 'paid', null, { viewContext: 'Cart' });
     export const named = () => ihf().track('buy', 'changed', null, { viewContext: 'Cart' });
     export const queued = () => (window.ihfq ||= []).push(['track', 'buy', 'changed'], ['set', { seats: 5 }]);
     export const routed = () => init({ baseUrl: '', key: '', pages: true, routing: 'hash', paths: ['/u/:id'] });
     ihf().set({ visitor: ihf().visitorId() });
     ihf().track('buy', 'focused');`,
  );
  await output(
    process.execPath,
    [
      packagePath('node_modules/typescript/bin/tsc'),
      ...'--strict --skipDefaultLibCheck --module nodenext tracking.mts'.split(' '),
    ],
    { cwd },
  );
  // As when a page is rendered on a server.
  await output(process.execPath, ['tracking.mjs'], { cwd });

  const contents = `
    import { StrictMode, useEffect, useState } from 'react';
    import { createRoot } from 'react-dom/client';
    import { ihf, paid } from './tracking.mjs';
    function App() {
      const [isCart, setCart] = useState(false);
      const [count, setCount] = useState(0);
      useEffect(() => void ihf(), []);
      // The delay stands for a router that renders a page some time after it has changed the URL.
      const go = () => { history.pushState(null, '', '/cart'); setTimeout(() => setCart(true), 30); };
      if (isCart) return <button data-ihf-widget="late" onClick={paid}>Pay</button>;
      return <><button key={count} data-ihf-widget="buy" onClick={(event) => { event.stopPropagation(); setCount(count + 1); }}>Add</button><a onClick={go}>Cart</a></>;
    }
    createRoot(document.querySelector('#root')).render(<StrictMode><App /></StrictMode>);`;
  const { outputFiles } = await build({
    stdin: { contents, loader: 'jsx', resolveDir: cwd },
    bundle: true,
    write: false,
    jsx: 'automatic',
  });
  site.files['/app.js'] = outputFiles[0].text;
  await site.page.goto('/');
  for (const text of ['Add', 'Add', 'Cart', 'Pay']) await site.page.getByText(text).click();
  await site.gets(
    'buy focused /',
    'buy viewed /',
    'buy clicked /',
    'buy clicked /',
    'late viewed /cart',
    'late clicked /cart',
    'buy paid /cart',
  );
});

const visitorsOf = async ({ page, events }, steps) => {
  for (const step of steps) await page.evaluate(`${step}; ihf.track('buy', 'changed'); ihf.flush()`);
  return (await events()).map(({ visitorId }) => visitorId);
};

test('a visitor is random and stays, until identified or reset', async () => {
  const site = await open('');
  await site.page.goto('/');
  await visitorsOf(site, ['', 'ihf.identify(42)']);
  await site.page.reload();
  const [anonymous, ...later] = await visitorsOf(site, ['', 'ihf.reset()']);
  expect(later).toEqual(['42', '42', expect.not.stringMatching(`^(42|${anonymous})$`)]);
});

test('under Global Privacy Control there is no visitor', async () => {
  const site = await open('', { before: 'navigator.globalPrivacyControl = true' });
  await site.page.goto('/');
  expect([
    await visitorsOf(site, ['', 'ihf.identify("a")']),
    await site.page.evaluate('localStorage.length'),
  ]).toEqual([[null, null], 0]);
});

test('where consent is required, nothing is captured or stored without it', async () => {
  const { page, gets, posts, events, context } = await open(SHOP, { attributes: 'data-consent="required"' });
  const poke = async () => {
    await page.getByText('Buy').click();
    await page.evaluate(`ihf.identify('ada'); ihf.track('buy', 'changed'); ihf.flush()`);
    return page.evaluate('localStorage.length');
  };
  await page.goto('/');
  expect([await poke(), posts]).toEqual([0, []]);
  await page.evaluate('ihf.consent(true)');
  await gets('buy viewed /');
  expect(await events()).toMatchObject([{ visitorId: 'ada' }]);

  await context.setOffline(true);
  await until(async () => (await poke()) > 1);
  await page.evaluate('ihf.consent(false)');
  await context.setOffline(false);
  expect(await poke()).toBe(0);
  await gets('buy viewed /');
});
