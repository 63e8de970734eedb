import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from '@jest/globals';
import { scratchFolder } from '../../support/database.js';
import { ihf, output } from '../../support/process.js';

const venv = (program) => resolve('.venv/bin', program);

async function build(eventType, args, out = scratchFolder()) {
  const file = join(scratchFolder(), 'registry.yaml');
  writeFileSync(file, `eventTypes:\n  - name: ${eventType}\n`);
  const result = await ihf(['sdk', 'build', '--from', file, '--out', out, '--version', '1.0.0', ...args]);
  return { ...result, out };
}

test("two teams' packages install side by side, run in one process and keep their own types", async () => {
  const [shop, blog] = await Promise.all([
    build('paid', ['--python-name', 'acme-events', '--license', 'UNLICENSED']),
    build('commented', ['--python-name', 'Acme.Blog', '--license', '(mit or Apache-2.0)']),
  ]);
  const cwd = scratchFolder();
  await output(venv('pip'), [
    ...['install', '--quiet', '--isolated', '--no-index', '--no-compile', '--target', join(cwd, 'site')],
    ...['--find-links', shop.out, '--find-links', blog.out, 'acme-events', 'acme-blog'],
  ]);
  writeFileSync(
    join(cwd, 'program.py'),
    `import logging
from importlib.metadata import metadata
import acme_blog, acme_events

def send(client: acme_events.IhfClient) -> None:
    client.submit_interaction_event("id", acme_events.EventType.PAID)
    client.submit_interaction_event("id", acme_blog.EventType.COMMENTED)  # type: ignore[arg-type]

print(acme_events.EventType.PAID, acme_blog.EventType.COMMENTED, acme_blog.IhfError.__module__)
print(sorted(name for name in logging.root.manager.loggerDict if "acme" in name or "ihf" in name))
for name in "acme-events", "acme-blog":
    print(metadata(name)["License-Expression"], metadata(name).get_all("License"))
`,
  );
  const env = { PYTHONPATH: join(cwd, 'site') };
  expect((await output(venv('python'), ['program.py'], { cwd, env })).split('\n')).toEqual([
    'paid commented acme_blog',
    "['acme_blog', 'acme_events']",
    'LicenseRef-Proprietary None',
    '(MIT OR Apache-2.0) None',
    '',
  ]);
  expect(await output(venv('mypy'), ['--strict', 'program.py'], { cwd, env })).toContain('Success');

  const installed = (path) => readFileSync(join(cwd, 'site/acme_events-1.0.0.dist-info', path), 'utf8');
  expect(installed('METADATA')).toContain('from acme_events import');
  expect(installed('../acme_events/EVENTS.md')).toContain('from acme_events import');
  expect(installed('METADATA')).not.toMatch(/MIT|ihf.client/);
  expect(installed('licenses/THIRD_PARTY_NOTICES.txt')).toContain(readFileSync('LICENSE', 'utf8'));

  const packed = (path) =>
    output('tar', ['-xOf', 'ihf-client-1.0.0.tgz', `package/${path}`], { cwd: shop.out });
  expect(JSON.parse(await packed('package.json')).license).toBe('UNLICENSED');
  expect(await packed('THIRD_PARTY_NOTICES.txt')).toContain(readFileSync('LICENSE', 'utf8'));
  const built = (file) => readFileSync(join(shop.out, file), 'utf8');
  expect(JSON.parse(built('openapi.json')).info.license.identifier).toBe('LicenseRef-Proprietary');
  expect(built('acme_events.py')).toContain('\n# Permission is hereby granted');
  expect(built('acme_events.py')).not.toContain('ihf_client');
  expect(built('ihf-client.ts')).toContain('\n// Permission is hereby granted');
});

test('a build removes the Python files of an earlier name, and leaves other files', async () => {
  const { out } = await build('paid', ['--python-name', 'old-name']);
  for (const file of ['other-1.0-py3-none-any.whl', 'other.py']) writeFileSync(join(out, file), 'mine');
  await build('paid', ['--python-name', 'new-name'], out);
  expect(readdirSync(out).filter((file) => /\.(py|whl)$/.test(file))).toEqual([
    'new_name-1.0.0-py3-none-any.whl',
    'new_name.py',
    'other-1.0-py3-none-any.whl',
    'other.py',
  ]);
});

test.each([
  ['--python-name', 'Class', 'class is a keyword'],
  ['--python-name', 'py-compile', "py_compile is a module of Python's standard library"],
  ['--python-name', 'acme\nLicense: MIT', 'must start with a letter'],
  ['--license', 'MIT\nName: other', 'must be an SPDX expression'],
  ['--license', 'All rights reserved', 'must be an SPDX expression'],
  ['--license', '(MIT OR ISC', 'must be an SPDX expression'],
])('%s %j is refused, and nothing is written', async (option, value, message) => {
  const { status, stderr, out } = await build('paid', [option, value]);
  expect([status, stderr, readdirSync(out)]).toEqual([1, expect.stringContaining(message), []]);
});
