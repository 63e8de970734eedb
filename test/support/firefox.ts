/**
 * Drives an ordinary Firefox through WebDriver BiDi. Playwright's `moz-firefox` channel sends commands that
 * Firefox ESR does not have, so this file offers the few methods of Playwright that the script's tests use.
 */
import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { WebSocket } from 'undici';
import { browserPath } from './browser.js';
import { scratchFolder } from './database.js';
import { until } from './wait.js';

/**
 * Turns off telemetry and background services, in addition to those that remote control turns off. The tests
 * use loopback addresses only, so name lookups are off too, which stops any service that is not listed.
 */
const PREFERENCES = {
  'network.dns.disabled': true,
  'network.trr.mode': 5,
  'network.proxy.type': 0,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'app.normandy.enabled': false,
  'app.update.disabledForTesting': true,
  'browser.newtabpage.enabled': false,
  'browser.region.network.url': '',
  'browser.safebrowsing.malware.enabled': false,
  'browser.safebrowsing.phishing.enabled': false,
  'browser.startup.page': 0,
  'datareporting.healthreport.uploadEnabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'datareporting.usage.uploadEnabled': false,
  'dom.push.connection.enabled': false,
  'extensions.systemAddon.update.enabled': false,
  'extensions.update.enabled': false,
  'media.gmp-manager.updateEnabled': false,
  'services.settings.server': 'data:,#remote-settings-dummy/v1',
  'toolkit.telemetry.server': '',
  'toolkit.telemetry.unified': false,
};
const BUTTONS = ['left', 'middle', 'right'];
const KEYS = { Enter: '\uE006', Escape: '\uE00C', Space: ' ', Tab: '\uE004' };

async function connect(url) {
  const socket = new WebSocket(`${url}/session`);
  const messages = new EventEmitter();
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    messages.emit(message.method ?? String(message.id), message);
  };
  await once(socket, 'open');
  let lastId = 0;
  async function send(method, params = {}) {
    socket.send(JSON.stringify({ id: ++lastId, method, params }));
    const [reply] = await once(messages, String(lastId), { signal: AbortSignal.timeout(60_000) });
    if (reply.type === 'error') throw new Error(`${method}: ${reply.error}: ${reply.message}`);
    return reply.result;
  }
  return { send, messages };
}

async function newPage(send, userContext, baseURL) {
  const { context } = await send('browsingContext.create', { type: 'tab', userContext });
  await send('browsingContext.setViewport', { context, viewport: { width: 1280, height: 720 } });
  const perform = (type, actions) =>
    send('input.performActions', { context, actions: [{ type, id: type, actions }] });

  /** The argument and the result travel as JSON. */
  async function evaluate(code, argument?) {
    const source = typeof code === 'string' ? code : `(${code})(${JSON.stringify(argument) ?? ''})`;
    const options = { target: { context }, awaitPromise: true };
    const valueOf = ({ result, exceptionDetails }) => {
      if (exceptionDetails) throw new Error(exceptionDetails.text);
      return result;
    };
    const result = valueOf(
      await send('script.evaluate', { ...options, expression: source, resultOwnership: 'root' }),
    );
    if (!result.handle) return result.type === 'null' ? null : result.value;
    const json = await send('script.callFunction', {
      ...options,
      functionDeclaration: '(value) => JSON.stringify(value)',
      arguments: [{ handle: result.handle }],
    });
    return JSON.parse(valueOf(json).value ?? 'null');
  }

  return {
    id: context,
    evaluate,
    goto: (path) =>
      send('browsingContext.navigate', { context, url: new URL(path, baseURL).href, wait: 'complete' }),
    close: () => send('browsingContext.close', { context }),
    reload: () => send('browsingContext.reload', { context, wait: 'complete' }),
    /** Takes a CSS selector, which may match inside an open shadow root, as in Playwright. */
    async click(selector, { button = 'left' } = {}) {
      const point = await until(() => evaluate(centreOf, selector));
      await perform('pointer', [
        { type: 'pointerMove', ...point },
        ...['pointerDown', 'pointerUp'].map((type) => ({ type, button: BUTTONS.indexOf(button) })),
      ]);
    },
    keyboard: {
      press: (key) =>
        perform(
          'key',
          ['keyDown', 'keyUp'].map((type) => ({ type, value: KEYS[key] ?? key })),
        ),
    },
  };
}

/** Runs in the page. */
function centreOf(selector) {
  const find = (root) =>
    root.querySelector(selector) ??
    [...root.querySelectorAll('*')].map(({ shadowRoot }) => shadowRoot && find(shadowRoot)).find(Boolean);
  const element = find(document);
  if (!element) return undefined;
  element.scrollIntoView({ block: 'nearest' });
  const { x, y, width, height } = element.getBoundingClientRect();
  return { x: Math.round(x + width / 2), y: Math.round(y + height / 2) };
}

async function newContext({ send, messages }, { baseURL, ...unsupported }) {
  if (Object.keys(unsupported).length > 0)
    throw new Error(`Firefox's driver has no option ${Object.keys(unsupported).join(', ')}.`);
  const { userContext } = await send('browser.createUserContext');
  const context = new EventEmitter();
  const pageIds = new Set();
  const onLog = ({ params: { type, level, text, source } }) => {
    if (!pageIds.has(source.context)) return;
    if (type === 'javascript') context.emit('weberror', { error: () => text });
    else context.emit('console', { type: () => (level === 'warn' ? 'warning' : level), text: () => text });
  };
  messages.on('log.entryAdded', onLog);
  return Object.assign(context, {
    async newPage() {
      const page = await newPage(send, userContext, baseURL);
      pageIds.add(page.id);
      return page;
    },
    addInitScript: (code) =>
      send('script.addPreloadScript', {
        functionDeclaration: typeof code === 'string' ? `() => { ${code} }` : String(code),
        userContexts: [userContext],
      }),
    close() {
      messages.off('log.entryAdded', onLog);
      return send('browser.removeUserContext', { userContext });
    },
  });
}

export async function launchFirefox() {
  const profile = scratchFolder();
  const lines = Object.entries(PREFERENCES).map(
    (entry) => `user_pref(${JSON.stringify(entry).slice(1, -1)});`,
  );
  writeFileSync(join(profile, 'user.js'), lines.join('\n'));
  const child = spawn(
    browserPath('firefox'),
    ['--headless', '--no-remote', '--remote-debugging-port=0', '--profile', profile],
    {
      stdio: ['ignore', 'ignore', 'pipe'],
      // A release of Firefox ignores `services.settings.server` without MOZ_REMOTE_SETTINGS_DEVTOOLS.
      env: {
        ...process.env,
        HOME: profile,
        MOZ_CRASHREPORTER_DISABLE: '1',
        MOZ_REMOTE_SETTINGS_DEVTOOLS: '1',
      },
    },
  );
  const exited = once(child, 'exit');
  async function close() {
    child.kill('SIGKILL');
    await exited;
    // Firefox's other processes keep the pipe open until they notice that it has gone.
    child.stderr.destroy();
  }
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  try {
    const connection = await connect(await until(() => /listening on (ws:\S+)\n/.exec(log)?.[1], 60_000));
    await connection.send('session.new', { capabilities: {} });
    await connection.send('session.subscribe', { events: ['log.entryAdded'] });
    return { newContext: (options) => newContext(connection, options), close };
  } catch (cause) {
    await close();
    throw new Error(`Firefox did not start: ${log}`, { cause });
  }
}
