import { test } from '@jest/globals';
import { BROWSERS } from '../../support/browser.js';
import { useSites } from './site.js';

const { open } = useSites();

test.each(BROWSERS)('a path outside ASCII is stored readable, in one spelling, in %s', async (browser) => {
  const { page, gets } = await open('', { browser });
  await page.goto('/');
  await page.evaluate(() => {
    for (const path of ['/caf\u00e9', '/caf%c3%a9', '/cafe\u0301', '/日本/a%2fb%25%00%ff']) {
      history.pushState(null, '', path);
      ihf.track('buy', 'changed');
    }
    return ihf.flush();
  });
  await gets(...Array(3).fill('buy changed /caf\u00e9'), 'buy changed /日本/a%2Fb%25%00%FF');
});
