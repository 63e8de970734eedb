import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { build } from 'esbuild';
import { packagePath } from '../../../server/platform/package-files.js';
import { BROWSERS } from '../../support/browser.js';
import { scratchFolder } from '../../support/database.js';
import { output } from '../../support/process.js';
import { until } from '../../support/wait.js';
import { SHOP, useSites } from './site.js';

const { open } = useSites();

const TRACK = `ihf.track('buy', 'changed')`;
const linksOf = ({ posts }) => posts.flatMap(({ links = [] }) => links);
const countOf = async ({ client }, visitorId) =>
  (await client.read(`/interaction-events?visitor_id=${visitorId}`)).data.length;

/** The script of the last release without links, as a browser may still have it in its cache. */
async function olderScript() {
  const folder = scratchFolder();
  const archive = join(folder, 'script.tar');
  await output('git', ['archive', '-o', archive, 'f69d803', 'sdk-templates/browser'], { cwd: packagePath() });
  await output('tar', ['-xf', archive], { cwd: folder });
  const { outputFiles } = await build({
    entryPoints: [join(folder, 'sdk-templates/browser/script.ts')],
    bundle: true,
    write: false,
    tsconfigRaw: {},
    loader: { '.css': 'text' },
    define: { SDK: '"ihf.js/2.0.0"' },
  });
  return outputFiles[0].text;
}

describe.each(BROWSERS)('in %s', (browser) => {
  test('feedback from before a sign-in is erased with the person', async () => {
    const site = await open(SHOP, { browser });
    const { page, client, hubId, annotations } = site;
    await page.goto('/');
    await page.click('[data-ihf-feedback]');
    for (const key of 'Bob') await page.keyboard.press(key);
    await page.click('footer [type=submit]');
    await until(async () => (await annotations()).length === 1);
    const anonymousId = await page.evaluate('ihf.visitorId()');
    expect(await annotations()).toMatchObject([{ body: 'Bob', visitorId: anonymousId }]);

    for (const path of ['/signed-in', '/next']) {
      await page.goto(path);
      await page.evaluate(`ihf.identify('bob'); ihf.identify('bob'); ihf.flush()`);
    }
    expect(linksOf(site)).toEqual([{ anonymousId, visitorId: 'bob' }]);
    await client.create('/erasures', { hubId, visitorId: 'bob' });
    expect(JSON.stringify([await annotations(), await site.events()])).not.toMatch(
      RegExp(`Bob|${anonymousId}`),
    );
  });

  test('people who share a computer are not merged', async () => {
    const site = await open('', { browser });
    await site.page.goto('/');
    // An id that a site derives from an email address looks like a random one.
    const hashed = '0bc83cb571cd1c50ba6f3e8a78ef1346';
    for (const step of [
      '',
      `ihf.identify('${hashed}')`,
      `ihf.identify('bob')`,
      'ihf.reset()',
      `ihf.identify('cy')`,
    ])
      await site.page.evaluate(`${step}; ${TRACK}; ihf.flush()`);
    expect(linksOf(site).map(({ visitorId }) => visitorId)).toEqual([hashed, 'cy']);
    expect(await Promise.all([hashed, 'bob', 'cy'].map((id) => countOf(site, id)))).toEqual([2, 1, 2]);
  });

  test('a link waits for consent, and is dropped if consent is refused', async () => {
    const site = await open('', { browser, attributes: 'data-consent="required"' });
    for (const [name, answer] of [
      ['ada', 'ihf.consent(false)'],
      ['bob', ''],
    ]) {
      await site.page.goto('/');
      await site.page.evaluate(`ihf.consent(true); ${TRACK}; ihf.flush()`);
      await site.page.reload();
      await site.page.evaluate(`ihf.identify('${name}'); ihf.flush()`);
      expect([linksOf(site), await site.page.evaluate('localStorage.length')]).toEqual([[], 0]);
      await site.page.evaluate(`${answer}; ihf.consent(true); ihf.flush()`);
    }
    expect([await countOf(site, 'ada'), await countOf(site, 'bob')]).toEqual([0, 1]);
  });

  test('there is no link under Global Privacy Control', async () => {
    const site = await open('', { browser });
    await site.page.goto('/');
    await site.page
      .evaluate(`${TRACK}; Object.defineProperty(navigator, 'globalPrivacyControl', { value: true });
      ihf.identify('bob'); ihf.flush()`);
    expect([site.posts.length, linksOf(site), await site.page.evaluate('localStorage.length')]).toEqual([
      1,
      [],
      0,
    ]);
  });

  test('a link outlasts a node and a tab of the older release, and a reload', async () => {
    const site = await open(
      (path, tag) => {
        const older = tag.replace(/src="[^"]*"/, `src="${site.baseUrl}/api/v2/sdk/older.js"`);
        return { '/old': older, '/both': older + tag + SHOP }[path] ?? tag;
      },
      { browser },
    );
    site.hubFiles['/api/v2/sdk/older.js'] = await olderScript();
    site.fault = (response) =>
      site.posts.at(-1).links &&
      response.writeHead(400).end('{"code": "validation_error", "error": "links"}');
    await site.page.goto('/');
    await site.page.evaluate(`ihf.set({ plan: 'pro' }); ${TRACK}; ihf.identify('bob'); ihf.flush()`);
    const oldTab = await site.context.newPage();
    await oldTab.goto('/old');
    await oldTab.evaluate(`${TRACK}; ihf.flush()`);
    await site.gets('buy changed /', 'buy changed /old');
    expect([await site.waiting(), await countOf(site, 'bob')]).toEqual([1, 1]);

    await site.page.goto('/old');
    site.fault = undefined;
    await site.page.goto('/');
    await site.page.evaluate('ihf.flush()');
    expect([await site.waiting(), await countOf(site, 'bob')]).toEqual([0, 2]);

    await site.page.goto('/both');
    await site.page.click('b');
    await site.page.evaluate('ihf.flush()');
    await site.gets('buy changed /', 'buy changed /old', 'buy viewed /both', 'buy clicked /both');
  });
});

test('a link that the hub refuses is not sent again, and costs no event', async () => {
  const site = await open('');
  await site.page.goto('/');
  const anonymousId = await site.page.evaluate('ihf.visitorId()');
  await site.client.create('/visitor-links', { hubId: site.hubId, anonymousId, visitorId: 'ada' });
  for (const id of ['bob', 'a\\0', '\\ud800'])
    await site.page.evaluate(`${TRACK}; ihf.identify('${id}'); ihf.reset(); ihf.flush()`);
  expect([linksOf(site).length, await site.waiting(), (await site.events()).length]).toEqual([3, 0, 3]);
});
