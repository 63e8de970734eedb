import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, test } from '@jest/globals';
import { browserPath } from '../../support/browser.js';
import { scratchFolder } from '../../support/database.js';
import { until } from '../../support/wait.js';
import { useSites } from './site.js';

const { open } = useSites();

/** Chromium does not prerender a page that Playwright controls, so this starts it without Playwright. */
function startChromium(url) {
  const flags =
    `--headless --no-sandbox --disable-gpu --no-first-run --no-proxy-server --disable-background-networking
    --disable-component-update --remote-debugging-port=0 --user-data-dir=${scratchFolder()}`.split(/\s+/);
  const noLookups = '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1';
  const child = spawn(browserPath('chromium'), [...flags, noLookups, url], { stdio: 'ignore' });
  const exited = once(child, 'exit');
  return () => child.kill() && exited;
}

test('a prerendered page stores nothing until it is opened', async () => {
  const requested = new Set();
  const site = await open((path, tag) => {
    requested.add(path);
    if (path === '/')
      return `<script type="speculationrules">{"prerender": [{"urls": ["/opened", "/unopened"]}]}</script>
        <script type="module">while ((await (await fetch('/signal')).text()) !== 'open'); location = '/opened'</script>`;
    return `${tag}<p data-ihf-widget="buy">Buy</p><script type="module">
      const metadata = { step: 1 };
      ihf.track('buy', 'changed', metadata);
      metadata.step = 2;
      await ihf.flush();
      fetch(location.pathname + '/prerendering/' + document.prerendering)</script>`;
  });
  const stop = startChromium(site.url);
  try {
    await until(() => ['/opened', '/unopened'].every((path) => requested.has(`${path}/prerendering/true`)));
    expect(site.posts).toEqual([]);
    const openedAt = Date.now();
    site.files['/signal'] = 'open';
    await site.gets('buy changed /opened', 'buy viewed /opened');
    const [changed] = site.posts.flatMap(({ events }) => events);
    expect(changed.metadata).toEqual({ step: 1 });
    expect(Date.parse(changed.occurredAt)).toBeGreaterThanOrEqual(openedAt);
  } finally {
    await stop();
  }
});
