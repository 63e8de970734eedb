import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from '@jest/globals';
import { ERROR_STATUSES as FEDERATION_ERRORS } from '../generated/federation/routes.js';
import { ERROR_STATUSES } from '../generated/routes.js';
import { createProgram } from '../server/cli/program.js';
import { packagePath, readPackageFile, readPackageFolder } from '../server/platform/package-files.js';
import { readSettings } from '../server/platform/settings.js';

const docs = Object.entries(readPackageFolder('docs', '.md')).map(([name, text]) => [
  `docs/${name}.md`,
  text,
]);
const pages = [...docs, ['README.md', readPackageFile('README.md')]];
const manual = [...pages.map(([, text]) => text), readPackageFile('deploy/ihf.env.example')].join('\n');

test('the manual has every setting, command and error code', () => {
  const settings = [];
  readSettings(new Proxy({}, { get: (_env, name) => void settings.push(`#${name}=`) }));
  const commandsOf = (command, prefix) =>
    command.commands.length > 0
      ? command.commands.flatMap((child) => commandsOf(child, `${prefix} ${child.name()}`))
      : [prefix];
  const codes = Object.keys({ ...ERROR_STATUSES, ...FEDERATION_ERRORS }).map((code) => `\`${code}\``);
  expect(settings.length).toBeGreaterThan(20);
  expect(
    [...settings, ...commandsOf(createProgram(), 'ihf'), ...codes].filter((name) => !manual.includes(name)),
  ).toEqual([]);
});

test('its links lead somewhere, and the README links every page', () => {
  const links = pages.flatMap(([file, text]) =>
    [...text.replace(/```[^]*?```|`[^`\n]*`/g, '').matchAll(/\]\((?!http|#)([^)#]+)/g)].map(([, target]) =>
      join(dirname(file), target),
    ),
  );
  expect(links.filter((link) => !existsSync(packagePath(link)))).toEqual([]);
  expect(
    docs.map(([file]) => file).filter((file) => !readPackageFile('README.md').includes(`(${file})`)),
  ).toEqual([]);
});

/** The anchors that GitHub gives a page's headings. A repeated heading gets a number, as in `limits-1`. */
function anchorsOf(text) {
  const anchors = [];
  for (const [, heading] of text.replace(/^ *```[^]*?^ *```/gm, '').matchAll(/^#+ (.*)/gm)) {
    const slug = heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-');
    let anchor = slug;
    for (let repeat = 1; anchors.includes(anchor); repeat++) anchor = `${slug}-${repeat}`;
    anchors.push(anchor);
  }
  return anchors;
}

test('every #anchor in its links is a heading of the linked page', () => {
  const anchors = pages.flatMap(([file, text]) => anchorsOf(text).map((anchor) => `${file}#${anchor}`));
  const links = pages.flatMap(([file, text]) =>
    [...text.matchAll(/\]\((?!http)([^)#]*)(#[^)]*)\)/g)].map(([, page, anchor]) => ({
      from: file,
      to: (page ? join(dirname(file), page) : file) + anchor,
    })),
  );
  expect(links.length).toBeGreaterThan(50);
  expect(links.filter(({ to }) => !anchors.includes(to))).toEqual([]);
});

test("its commands need neither GNU's sed nor an npm that installs from addresses", () => {
  expect(manual.match(/sed -i .*|sed .*\\n.*|npm install .*(https?:|\$API).*/g)).toBeNull();
});
