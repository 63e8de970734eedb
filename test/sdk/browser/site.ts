import { afterAll, afterEach, beforeAll, expect } from '@jest/globals';
import { launchBrowser } from '../../support/browser.js';
import { launchFirefox } from '../../support/firefox.js';
import { useHub } from '../../support/hub.js';
import { startReceiver } from '../../support/receiver.js';
import { until } from '../../support/wait.js';

export const SHOP = `<button data-ihf-widget="buy"><b>Buy</b></button> <a href="/next">Next</a> <button data-ihf-feedback="buy">Tell us</button>`;

const LAUNCHERS = {
  chromium: () => launchBrowser({ ignoreDefaultArgs: ['--disable-back-forward-cache'] }),
  firefox: launchFirefox,
};

/**
 * A hub and browsers for the tests of one file. Each test opens a site of its own, with its own hub record and key.
 * To run a test in each browser, write `test.each(BROWSERS)('… in %s', (browser) => open(body, { browser }))`.
 */
export function useSites() {
  const hub = useHub({ demo: true });
  const opened = [];
  const browsers = {};
  beforeAll(async () => (browsers.chromium = await LAUNCHERS.chromium()));
  afterAll(() => Promise.all(Object.values(browsers).map((browser) => browser.close())));
  afterEach(async () => {
    for (const { context, errors, servers } of opened.splice(0)) {
      await context.close();
      for (const server of servers) server.close();
      expect(errors).toEqual([]);
    }
  });

  /** `body` is every page's, or a function of the path and the tag. The hub is behind a gateway that `site.fault` can make fail. */
  async function open(
    body = SHOP,
    { browser = 'chromium', attributes = '', headers = {}, before, files = {}, ...options } = {},
  ) {
    const { hubId, client } = await hub.tenant();
    const slugs = new Map();
    for (const slug of ['buy', 'form', 'late', 'page'])
      slugs.set(
        (await hub.admin.create('/widgets', { hubId, slug, name: slug, widgetType: 'button' })).id,
        slug,
      );

    const site = { hubId, client, errors: [], warnings: [], fault: undefined, posts: [], hubFiles: {} };
    const gateway = await startReceiver(async ({ method, url, headers: { origin }, text }, response) => {
      if (site.hubFiles[url]) {
        response.writeHead(200, { 'Content-Type': 'text/javascript' }).end(site.hubFiles[url]);
        return;
      }
      const isPost = method === 'POST';
      const forward = () =>
        fetch(hub.url + url, { method, headers: isPost ? { origin } : {}, body: isPost ? text : undefined });
      if (method !== 'GET') site.posts.push({ method, at: Date.now(), ...(isPost && JSON.parse(text)) });
      if (isPost && (await site.fault?.(response.setHeader('Access-Control-Allow-Origin', origin), forward)))
        return;
      const reply = await forward();
      const passed = [...reply.headers].filter(([name]) => /^(content-type|access-control)/.test(name));
      response.writeHead(reply.status, Object.fromEntries(passed)).end(await reply.text());
    });
    const server = await startReceiver(({ url }, response) => {
      const file = site.files[url];
      const content = typeof body === 'function' ? body(url, site.tag) : site.tag + body;
      response
        .writeHead(200, {
          'Content-Type': file ? 'text/javascript' : 'text/html; charset=utf-8',
          ...Object.fromEntries(
            Object.entries(headers).map(([name, value]) => [name, value.replace('HUB', gateway.url)]),
          ),
        })
        .end(
          file ??
            `<!doctype html><html lang="en"><title>Shop</title><meta name="viewport" content="width=device-width">${content}`,
        );
    });
    const { key } = await hub.admin.create('/publishable-keys', { hubId, allowedOrigins: [server.url] });
    browsers[browser] ??= await LAUNCHERS[browser]();
    const context = await browsers[browser].newContext({ baseURL: server.url, ...options });
    context.setDefaultTimeout?.(15_000);
    context.on('weberror', (error) => site.errors.push(String(error.error())));
    context.on(
      'console',
      (message) => ['warning', 'error'].includes(message.type()) && site.warnings.push(message.text()),
    );
    if (before) await context.addInitScript(before);
    opened.push({ context, errors: site.errors, servers: [gateway, server] });

    const events = async () =>
      (await client.read('/interaction-events?sort=created_at:asc&per_page=200')).data;
    const lines = async () =>
      (await events()).map(
        ({ widgetId, eventType, viewContext }) => `${slugs.get(widgetId)} ${eventType} ${viewContext}`,
      );
    Object.assign(site, {
      key,
      files,
      context,
      events,
      lines,
      url: server.url,
      baseUrl: gateway.url,
      tag: `<script defer src="${gateway.url}/api/v2/sdk/ihf.js" data-key="${key}" ${attributes}></script>`,
      page: await context.newPage(),
      annotations: async () => (await client.read('/annotations')).data,
      waiting: (page = site.page) =>
        page.evaluate(() => Object.keys(localStorage).filter((name) => name.includes('ihf_pk_')).length),
      /** Waits until so many events are stored, with no help from the test, and then that they are just these. */
      async gets(...expected) {
        await until(async () => (await lines()).length >= expected.length, 20_000).catch(() => undefined);
        expect((await lines()).sort()).toEqual(expected.sort());
      },
    });
    return site;
  }
  return { hub, open, browser: () => browsers.chromium };
}

/** A fault that answers so, the next `count` times. */
export const answers =
  (status, headers = {}, count = 1) =>
  (response) =>
    count-- > 0 &&
    response.writeHead(status, { 'Access-Control-Expose-Headers': 'Retry-After', ...headers }).end('<html>');
