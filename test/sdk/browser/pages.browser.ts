import { describe, expect, test } from '@jest/globals';
import { BROWSERS } from '../../support/browser.js';
import { until } from '../../support/wait.js';
import { SHOP, useSites } from './site.js';

const { open } = useSites();

const contextsOf = async ({ events }) => (await events()).map(({ context }) => context);
const stored = (page) => page.evaluate('localStorage.length + sessionStorage.length');

describe.each(BROWSERS)('in %s', (browser) => {
  test('each page view is reported once, with the context of the visit', async () => {
    const site = await open(SHOP, { browser, attributes: 'data-pages data-paths="/orders/:id /café/:name"' });
    const { page, gets } = site;
    const arrive = async (path) => {
      await page.evaluate(`location.href = '${path}'`);
      await until(() =>
        page.evaluate(`location.href.endsWith('${path}') && !!window.ihf`).catch(() => false),
      );
      await page.evaluate('ihf.flush()');
    };
    const views = (...paths) => paths.map((path) => `page viewed ${path}`);
    const pageViews = async () => (await site.lines()).filter((line) => line.startsWith('page'));

    await page.goto(`/?utm_source=mail&utm_term=${'x'.repeat(300)}&token=secret`);
    await page.evaluate('ihf.flush()');
    await gets('page viewed /', 'buy viewed /');
    await arrive('/orders/1');
    // These change nothing on the page, and Firefox announces none of them.
    for (const [index, path] of ['/orders/2/', '/orders/2/items', '/café/a?sort=b'].entries()) {
      await page.evaluate(`history.pushState(null, '', '${path}'); history.replaceState(null, '', '#top')`);
      await until(async () => (await page.evaluate('ihf.flush()'), (await pageViews()).length >= index + 3));
    }
    expect(await pageViews()).toEqual(
      views('/', '/orders/:id', '/orders/:id', '/orders/2/items', '/café/:name'),
    );
    for (const context of await contextsOf(site))
      expect(context).toEqual({ device: 'desktop', utm_source: 'mail', utm_term: 'x'.repeat(256) });

    await arrive('/sale?utm_campaign=sale');
    expect((await contextsOf(site)).at(-1)).toEqual({ device: 'desktop', utm_campaign: 'sale' });
    expect(JSON.stringify(site.posts)).not.toMatch(/secret/);
  });

  test('with hash routing, the route is the page', async () => {
    const site = await open('', {
      browser,
      attributes: 'data-pages data-routing="hash" data-paths="/u/:name"',
    });
    await site.page.goto('/app#/cart?utm_source=ad');
    for (const hash of ['!/u/ada', 'access_token=secret', ''])
      await site.page.evaluate(
        `new Promise((resolve) => { onhashchange = () => resolve(); location.hash = '${hash}' })`,
      );
    await site.page.evaluate('ihf.flush()');
    await site.gets(...['/cart', '/u/:name', '/access_token', '/'].map((path) => `page viewed ${path}`));
    expect((await contextsOf(site))[3]).toEqual({ device: 'desktop', utm_source: 'ad' });
  });

  test('before consent nothing is stored, and the campaign is not forgotten', async () => {
    const site = await open('', { browser, attributes: 'data-pages data-consent="required"' });
    await site.page.goto('/?utm_source=ad');
    await site.page.evaluate(`history.replaceState(null, '', '/'); ihf.set({ plan: 'pro' }); ihf.flush()`);
    expect([await stored(site.page), await site.page.evaluate('ihf.visitorId()')]).toEqual([0, undefined]);
    await site.page.evaluate('ihf.consent(true); ihf.consent(true); ihf.flush()');
    await site.gets('page viewed /');
    expect(await contextsOf(site)).toEqual([{ device: 'desktop', utm_source: 'ad', plan: 'pro' }]);
    await site.page.evaluate('ihf.consent(false)');
    expect(await stored(site.page)).toBe(0);
  });

  test('context that the hub would refuse does not cost the event', async () => {
    const site = await open('', { browser });
    await site.page.goto('/?utm_source=unasked');
    await site.page.evaluate(() => {
      const loop = {};
      Object.assign(loop, { loop });
      const numbered = Object.fromEntries(Array.from({ length: 30 }, (_, index) => [`k${index}`, index]));
      for (const context of [
        undefined,
        {
          loop,
          list: [1],
          big: 1n,
          nan: NaN,
          date: new Date(),
          '': 1,
          ['k'.repeat(65)]: 1,
          'a\0': 1,
          ok: false,
        },
        { ok: null, text: `a\0\ud800${'😀'.repeat(200)}`, huge: 1e308 },
        JSON.parse('{"__proto__": "a", "constructor": "b"}'),
        numbered,
      ]) {
        ihf.set(context);
        ihf.track('buy', 'changed');
      }
      ihf.reset();
      ihf.track('buy', 'changed', null, { viewContext: 'Checkout' });
      return ihf.flush();
    });
    await site.gets(...Array(5).fill('buy changed /'), 'buy changed Checkout');
    const [none, invalid, long, , many, afterReset] = await contextsOf(site);
    expect([none, invalid, afterReset]).toEqual([{}, { ok: false }, {}]);
    expect(long).toEqual({ text: `a${'😀'.repeat(126)}`, huge: 1e308 });
    expect(Object.keys(many)).toHaveLength(20);
    expect(site.warnings.join()).toContain('The context cannot have k29.');
  });

  test('calls in ihfq run before the first page view, and at once after it', async () => {
    const early = `<script>(window.ihfq ||= []).push(['consent', true], ['identify', 'ada'], ['trak'], 7,
      ['set', { plan: 'pro' }], ['track', 'buy', 'focused']); const held = ihfq</script>`;
    const site = await open(early, { browser, attributes: 'data-pages data-consent="required"' });
    await site.page.goto('/');
    await site.page.evaluate(`held.push(['track', 'buy', 'changed']); (window.ihfq ||= []).push(['flush'])`);
    await site.gets('buy focused /', 'page viewed /', 'buy changed /');
    expect(await site.events()).toMatchObject(Array(3).fill({ visitorId: 'ada', context: { plan: 'pro' } }));
    expect(site.warnings.join()).toContain('There is no ihf.trak.');
  });

  test('an ignored browser reports nothing, also on later visits', async () => {
    const { page, gets, posts } = await open(
      (path, tag) => `${path === '/staff' ? `<script>ihfq = [['ignore', true]]</script>` : ''}${tag}${SHOP}`,
      { browser, attributes: 'data-pages' },
    );
    for (const path of ['/staff', '/later']) {
      await page.goto(path);
      await page.click('b');
      await page.evaluate(`ihf.track('buy', 'changed'); ihf.flush()`);
    }
    expect(posts).toEqual([]);
    await page.evaluate(`ihf.ignore(false); ihf.track('buy', 'focused'); ihf.flush()`);
    await gets('buy focused /later');
  });

  test("a page's own window.ihf is replaced, and a second tag adds nothing", async () => {
    const stub = `<script>window.ihf = { track() {}, identify() {}, reset() {}, feedback() {}, consent() {}, flush() {} }</script>`;
    const pages = {
      '/stub': (tag) => stub + tag + tag,
      '/between': (tag) => (tag + stub + tag).replaceAll(' defer', ''),
      '/elements': (tag) => `<p id="ihf"></p><p id="ihf"></p><p id="ihfq"></p>${tag}`,
    };
    const site = await open((path, tag) => pages[path]?.(tag) + SHOP, { browser });
    const expected = [];
    for (const path of Object.keys(pages)) {
      await site.page.goto(path);
      await site.page.click('b');
      await site.page.evaluate(`ihfq.push(['flush'])`);
      expected.push(`buy viewed ${path}`, `buy clicked ${path}`);
      await site.gets(...expected);
    }
    expect(site.warnings.filter((text) => text.includes('window.ihf is replaced'))).toHaveLength(1);
  });

  test('a proxied script warns until data-api or its query names the hub', async () => {
    const tags = {
      '/wrong': () => `<script src="/js/stats.js" data-key="${site.key}"></script>`,
      '/attribute': () =>
        `<script src="/js/stats.js" data-key="${site.key}" data-api="${site.baseUrl}"></script>`,
      '/query': () => `<script type="module" src="${withQuery}"></script>`,
    };
    const site = await open((path) => tags[path]?.(), { browser });
    const withQuery = `/js/stats.js?key=${site.key}&api=${encodeURIComponent(`${site.baseUrl}/api/v2`)}&pages`;
    const script = await (await fetch(`${site.baseUrl}/api/v2/sdk/ihf.js`)).text();
    site.files['/js/stats.js'] = site.files[withQuery] = script;
    for (const path of Object.keys(tags)) {
      await site.page.goto(path);
      await site.page.evaluate(`ihf.track('buy', 'changed'); ihf.flush()`);
    }
    await site.gets(...Object.keys(tags).map((path) => `buy changed ${path}`), 'page viewed /query');
    expect(site.warnings.join()).toContain(`No reply from ${site.url}/api/v2/collect`);
  });
});

test('commas may separate patterns, and a mistyped data-consent gets a warning', async () => {
  const site = await open('', { attributes: 'data-pages data-paths="/a/:id,/b/:id, /c/:id" data-consent' });
  for (const path of ['/a/1', '/b/2', '/c/3']) {
    await site.page.goto(path);
    await site.page.evaluate('ihf.flush()');
  }
  expect(site.warnings.join()).toContain('Check data-consent.');
  await site.gets('page viewed /a/:id', 'page viewed /b/:id', 'page viewed /c/:id');
});

test.each([
  ['mobile', 'Mozilla/5.0 (Linux; Android 10; K) Chrome/130.0.0.0 Mobile Safari/537.36'],
  ['tablet', 'Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) Version/18.0 Safari/605.1.15'],
])("a %s's visit keeps the host of its first referrer", async (device, userAgent) => {
  const site = await open('', { attributes: 'data-pages', userAgent, hasTouch: true, isMobile: true });
  // The referrers are only headers, and no request goes to them.
  await site.page.goto('/', { referer: 'http://search.example/find?q=secret' });
  await site.page.goto('/paid', { referer: 'http://bank.example/' });
  await site.page.evaluate('ihf.flush()');
  await site.gets('page viewed /', 'page viewed /paid');
  expect(await contextsOf(site)).toEqual(Array(2).fill({ device, referrer: 'search.example' }));
});
