import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { VERSION } from '../../server/platform/package-files.js';
import { scratchFolder } from '../support/database.js';
import { useHub } from '../support/hub.js';
import { ihf, output } from '../support/process.js';

const hub = useHub();
const file = join(scratchFolder(), 'registry.yaml');
let checkoutId;

beforeAll(async () => {
  const [shop, blog] = await Promise.all(
    ['shop', 'blog'].map((slug) => hub.admin.create('/hubs', { slug, name: slug })),
  );
  await hub.admin.create('/event-types', { name: 'paid', ownerHubId: shop.id });
  await hub.admin.create('/event-types', { name: 'commented', ownerHubId: blog.id });
  const widget = (hubId, slug) =>
    hub.admin.create('/widgets', { hubId, slug, name: '*/ """', widgetType: 'button' });
  await widget(blog.id, 'reply');
  await widget(shop.id, '3d-view');
  // One that gets its slug later keeps an id that does not follow from it.
  checkoutId = (await widget(shop.id, undefined)).id;
  await hub.admin.patch(`/widgets/${checkoutId}`, { slug: 'checkout' });
  writeFileSync(
    file,
    (await ihf(['registry', 'export', '--widgets'], { DATABASE_URL: hub.databaseUrl })).stdout,
  );
});

async function build(args, env = {}) {
  const out = scratchFolder();
  const result = await ihf(['sdk', 'build', '--out', out, ...args], { IHF_PUBLIC_URL: hub.url, ...env });
  return { ...result, out, read: (name) => readFileSync(join(out, name), 'utf8') };
}

test('every option works with every source, and gives the same bytes', async () => {
  const options = ['--hub', 'shop', '--version', 'v1.4.0-rc.2', '--npm-name', '@acme/events'];
  const [first, ...others] = await Promise.all([
    build([...options, '--from', file]),
    build([...options, '--from', hub.databaseUrl]),
    build([...options, '--from', hub.url], { IHF_API_KEY: hub.admin.key }),
    build(options, { DATABASE_URL: hub.databaseUrl }),
  ]);
  for (const { out, stderr } of others)
    expect([stderr, await output('diff', ['-r', first.out, out])]).toEqual(['', '']);
  expect(readdirSync(first.out)).toEqual(
    expect.arrayContaining(['ihf-client-1.4.0-rc.2.tgz', 'ihf_client-1.4.0rc2-py3-none-any.whl']),
  );

  const manifest = JSON.parse(
    await output('tar', ['-xOf', 'ihf-client-1.4.0-rc.2.tgz', 'package/package.json'], { cwd: first.out }),
  );
  expect(manifest).toMatchObject({ name: '@acme/events', version: '1.4.0-rc.2' });
  const program = `from ihf_client import *
print(WidgetId.CHECKOUT, len(WidgetId), "PAID" in dir(EventType), "CLICKED" in dir(EventType), "COMMENTED" in dir(EventType), SDK_VERSION, VOCABULARY_DIGEST)`;
  expect(await output('python3', ['-c', program], { cwd: first.out })).toBe(
    `${checkoutId} 2 True True False 1.4.0-rc.2 ${manifest.ihf.vocabulary}\n`,
  );
  expect(first.read('ihf-client.ts')).toContain(`Checkout: "${checkoutId}"`);
});

test('an SDK states its version, its vocabulary and how to regenerate it', async () => {
  const heading = (text) =>
    /Version (\S+), vocabulary (\w{12})\.\n.* To regenerate it: (.*)/.exec(text).slice(1);
  const { read, stdout } = await build(['--from', file]);
  const [version, digest, route] = heading(read('ihf-client.ts'));
  expect([version.split('+')[1], route]).toEqual([digest, 'GET /api/v2/sdk/ihf-client.ts']);
  expect(stdout).toContain('give --version');
  expect(heading(await hub.anonymous.text('/sdk/ihf-client.py'))).toEqual([
    version,
    digest,
    'GET /api/v2/sdk/ihf-client.py',
  ]);

  const other = join(scratchFolder(), 'other.yaml');
  writeFileSync(other, readFileSync(file, 'utf8').replace('name: paid', 'name: payed'));
  expect(heading((await build(['--from', other])).read('ihf-client.ts'))[1]).not.toBe(digest);
});

test.each([
  [() => ['--from', file, '--hub', 'shpo'], 'no hub with the slug "shpo"'],
  [() => ['--from', file, '--version', '1.4'], '--version must be like 1.4.0'],
  [() => ['--from', hub.url, '--hub', 'shop'], 'set IHF_API_KEY'],
  [() => ['--from', 'registry.yml'], 'registry.yml: there is no such file'],
])('a mistake is named, and nothing is written (%#)', async (args, message) => {
  const { status, stderr, out } = await build(args());
  expect([status, stderr, readdirSync(out)]).toEqual([1, expect.stringContaining(message), []]);
});

test("after any other command, --version is still the program's", async () => {
  for (const args of [[], ['serve'], ['registry', 'export']])
    expect((await ihf([...args, '--version'])).stdout).toBe(`${VERSION}\n`);
});

test('registry diff takes files, hubs and databases, and exits as diff does', async () => {
  const edited = join(scratchFolder(), 'edited.yaml');
  const diff = async (old, next) => ihf(['registry', 'diff', old, next]);
  const sources = [file, hub.url, hub.databaseUrl];
  writeFileSync(edited, readFileSync(file, 'utf8').replace('name: paid', 'name: payed'));
  for (const source of sources) {
    const [same, broken] = await Promise.all([diff(source, file), diff(source, edited)]);
    expect(same).toMatchObject({ status: 0, stdout: 'No changes.\n' });
    expect(broken).toMatchObject({
      status: 1,
      stdout:
        'BREAKING    eventTypes paid: removed\ncompatible  eventTypes payed: added\n\n1 breaking, 1 compatible.\n',
    });
  }
  expect(await diff(file, 'missing.yaml')).toMatchObject({ status: 2 });
});
