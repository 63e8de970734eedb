import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { packagePath } from '../../server/platform/package-files.js';

const AXE = readFileSync(packagePath('node_modules/axe-core/axe.min.js'), 'utf8');

/** The browsers in which the script is tested. */
export const BROWSERS = ['chromium', 'firefox'];

/** A key with `dropBots` drops what a headless browser sends under its own name. */
export const ORDINARY_USER_AGENT =
  'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36';

const PROGRAMS = {
  chromium: { names: ['chromium', 'chromium-browser', 'google-chrome'], variable: 'IHF_BROWSER' },
  firefox: { names: ['firefox-esr', 'firefox'], variable: 'IHF_FIREFOX' },
};

export function browserPath(name) {
  const { names, variable } = PROGRAMS[name];
  const onPath = names.flatMap((file) =>
    process.env.PATH.split(delimiter).map((folder) => join(folder, file)),
  );
  const path = process.env[variable] ?? onPath.find(existsSync);
  if (!path) throw new Error(`Put ${name} on PATH, or set ${variable}.`);
  return path;
}

export function launchBrowser(options = {}) {
  const executablePath = browserPath('chromium');
  return chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'], ...options });
}

/** A page that notes what goes wrong: errors, warnings, dialogs, and requests that leave loopback. */
export async function watchedPage(browser, baseURL, options = {}) {
  const context = await browser.newContext({
    baseURL,
    viewport: { width: 1360, height: 860 },
    permissions: ['clipboard-read', 'clipboard-write'],
    ...options,
  });
  const page = await context.newPage();
  const problems = [];
  page.setDefaultTimeout(15_000);
  page.on(
    'console',
    (message) =>
      ['error', 'warning'].includes(message.type()) && problems.push(`${page.url()}: ${message.text()}`),
  );
  page.on('pageerror', (error) => problems.push(String(error)));
  page.on('dialog', (dialog) => problems.push(`dialog: ${dialog.message()}`) && dialog.dismiss());
  await context.route(
    (url) => url.protocol.startsWith('http') && url.hostname !== '127.0.0.1',
    (route) => problems.push(route.request().url()) && route.abort(),
  );
  return Object.assign(page, { takeProblems: () => problems.splice(0) });
}

/** What axe finds against WCAG 2.1 A and AA. */
export async function violations(page) {
  await page.evaluate(AXE);
  const found = await page.evaluate(
    `axe.run({ runOnly: ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa'], resultTypes: ['violations'] }).then((result) => result.violations)`,
  );
  return found.map(
    ({ id, nodes }) =>
      `${new URL(page.url()).pathname} ${id} ×${nodes.length}: ${[...new Set(nodes.map((node) => node.html.slice(0, 110)))].slice(0, 4).join(' | ')}`,
  );
}

/** With IHF_SCREENSHOTS set to a folder, pages are saved there to be looked at. */
export async function screenshot(page, name) {
  if (process.env.IHF_SCREENSHOTS)
    await page.screenshot({ path: join(process.env.IHF_SCREENSHOTS, `${name.replace(/\W+/g, '_')}.png`) });
}
