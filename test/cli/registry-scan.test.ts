import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from '@jest/globals';
import { scratchFolder } from '../support/database.js';
import { ihf, output } from '../support/process.js';

const REGISTRY = `
eventTypes:
  - coupon-applied
  - { name: cart-emptied, status: deprecated }
  - { name: paid, status: retired }
  - { name: commented, ownerHub: blog }
widgetTypes: [button]
widgets:
  - { hub: shop, slug: checkout, name: Checkout, widgetType: button }
  - { hub: shop, slug: search, name: Search, widgetType: button }
`;
const WRONG = '<b data-ihf-widget="wrong">';

function project(files) {
  const cwd = scratchFolder();
  for (const [path, content] of Object.entries<string | Buffer>({ 'plan.yaml': REGISTRY, ...files })) {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), content);
  }
  return cwd;
}
const scan = (cwd, ...args) => ihf(['registry', 'scan', '.', '--from', 'plan.yaml', ...args], {}, { cwd });
const report = async (cwd, ...args) => JSON.parse((await scan(cwd, '--json', ...args)).stdout);

test('it gives the file and line of each mistake, and lists what is unused', async () => {
  const cwd = project({
    'src/cart.ts': `import { EventType } from 'ihf-client';\n\nsend(EventType.CuoponApplied);\nihf.track('checkout', 'paid');`,
    'web/index.html': '<b\n  data-ihf-feedback="chekout" data-ihf-category="defect">',
  });
  expect(await scan(cwd)).toEqual({
    status: 1,
    stderr: '',
    stdout: `src/cart.ts:3: error: the event type "EventType.CuoponApplied" is not registered. Did you mean EventType.CouponApplied?
src/cart.ts:4: warning: the event type "paid" is retired, so new records with it are refused.
web/index.html:2: error: the widget "chekout" is not registered. Did you mean checkout?

Event types that the code never names:
  coupon-applied
  cart-emptied (deprecated)
  commented

Widgets that the code never names:
  search (hub shop)

2 files: 2 errors, 1 warning, 4 unused.
`,
  });
});

test("warnings and unused entries pass, and --hub refuses another hub's type", async () => {
  const cwd = project({ 'a.js': "ihf.track(w, 'cart-emptied'); ihf.track(w, 'commented')" });
  const [all, shop] = await Promise.all([scan(cwd), scan(cwd, '--hub', 'shop')]);
  expect([all.status, all.stdout]).toEqual([0, expect.stringContaining('"cart-emptied" is deprecated')]);
  expect([shop.status, shop.stdout]).toEqual([
    1,
    expect.stringContaining('"commented" belongs to another hub'),
  ]);
});

test.each([false, true])(
  "it reads only the project's own code (in a git repository: %s)",
  async (isRepository) => {
    const skipped = ['node_modules/x/a', 'dist/a', 'build/a', 'env/a', 'tmp/a', 'src/a.gen', 'src/local/a'];
    const cwd = project({
      ...Object.fromEntries(skipped.map((path) => [`${path}.html`, WRONG])),
      '.gitignore': '/tmp\n*.gen.html\n',
      'src/.gitignore': 'local/\n',
      'env/pyvenv.cfg': '',
      'src/binary.html': `ab\0${WRONG}`,
      'src/huge.html': WRONG.padEnd(3_000_000),
      'src/build/a.html': WRONG,
    });
    symlinkSync('..', join(cwd, 'src/loop'));
    if (isRepository) await output('git', ['init', '--quiet'], { cwd });
    const { findings, unread } = await report(cwd);
    expect(findings.map(({ file }) => file)).toEqual(['src/build/a.html']);
    expect(unread).toEqual([{ file: 'src/huge.html', reason: 'it is larger than 2 MiB' }]);
  },
);

test('the generated SDK is no use of a type, and its constants are checked under any name', async () => {
  const cwd = project({
    'app.py': 'from sdk.acme_events import WidgetId\nWidgetId.CHECKOUT, WidgetId.SERCH',
  });
  const options = ['--hub', 'shop', '--version', '1.0.0', '--python-name', 'acme-events'];
  await ihf(['sdk', 'build', '--from', 'plan.yaml', '--out', 'sdk', ...options], {}, { cwd });
  await output('tar', ['-xzf', 'ihf-client-1.0.0.tgz'], { cwd: join(cwd, 'sdk') });
  await output('python3', ['-m', 'zipfile', '-e', 'acme_events-1.0.0-py3-none-any.whl', 'wheel'], {
    cwd: join(cwd, 'sdk'),
  });
  const { findings, unused } = await report(cwd);
  expect(findings).toMatchObject([{ line: 2, name: 'WidgetId.SERCH', suggestion: 'WidgetId.SEARCH' }]);
  expect(unused.map(({ name }) => name)).toEqual([
    'coupon-applied',
    'cart-emptied',
    'paid',
    'commented',
    'search',
  ]);
});

test('every encoding and line ending gives the same line', async () => {
  const text = `<p>Grüße</p>\n\n${WRONG}\n`;
  const files = {
    'bom.html': `\ufeff${text}`,
    'cr.html': text.replaceAll('\n', '\r'),
    'crlf.html': text.replaceAll('\n', '\r\n'),
    'latin1.html': Buffer.from(text, 'latin1'),
    'utf16-be.html': Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
    'utf16-le.html': Buffer.from(`\ufeff${text}`, 'utf16le'),
    'utf16-unmarked.html': Buffer.from(text, 'utf16le'),
  };
  expect((await report(project(files))).findings).toMatchObject(
    Object.keys(files).map((file) => ({ file, line: 3 })),
  );
});

test('a registry without widgets does not make every widget a mistake', async () => {
  const { status, stderr } = await scan(project({ 'plan.yaml': 'eventTypes: [paid]', 'a.html': WRONG }));
  expect([status, stderr]).toEqual([0, expect.stringContaining('Widgets were not checked')]);
});

test.each([
  [['missing', '--from', 'plan.yaml'], 'missing is not a folder'],
  [['.', '--from', 'missing.yaml'], 'there is no such file'],
  [['.', '--from', 'plan.yaml', '--hub', 'shpo'], 'no hub with the slug "shpo"'],
  [['.', '--from', 'plan.yaml'], 'has no source files'],
])('a scan that cannot be done exits with 2 (%j)', async (args, message) => {
  const { status, stderr } = await ihf(['registry', 'scan', ...args], {}, { cwd: project({}) });
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
});
