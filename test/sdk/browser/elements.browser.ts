import { describe, expect, test } from '@jest/globals';
import { BROWSERS } from '../../support/browser.js';
import { letTimePass, until } from '../../support/wait.js';
import { useSites } from './site.js';

const { open } = useSites();

/**
 * Opens a page that has many cases, each with a widget of its own. The hub does not have those widgets, so the
 * tests look at what the script sends.
 */
async function openCases(browser, body) {
  const site = await open(body, { browser });
  await site.page.goto('/');
  const sent = (type) =>
    site.posts.flatMap(({ events }) => events).filter(({ eventType }) => eventType === type);
  async function widgets(type) {
    await site.page.evaluate('ihf.flush()');
    return sent(type).map(({ widget }) => widget);
  }
  /** Waits until the script has sent this many events of the type, and checks that it sent no others. */
  async function expectSent(type, names) {
    const expected = names.split(' ').sort();
    await until(async () => (await widgets(type)).length >= expected.length, 15_000).catch(() => undefined);
    expect((await widgets(type)).sort()).toEqual(expected);
  }
  return { ...site, sent, expectSent };
}

const mark = (name) => `id="${name}" data-ihf-widget="${name}"`;

describe.each(BROWSERS)('in %s', (browser) => {
  test('a click on a label counts once, and a middle click counts on a link', async () => {
    const { page, expectSent } = await openCases(
      browser,
      `<label ${mark('around')}><b>Around</b><input type="checkbox"></label>
      <p ${mark('beside')}><label for="box">Beside</label><input id="box" type="checkbox"></p>
      <label for="control">Not marked</label><input ${mark('control')} type="checkbox">
      <label ${mark('stopped')}><b onclick="return false">Stopped</b><input type="checkbox"></label>
      <p><a ${mark('middle')} href="/next" onauxclick="return false"><b>Middle</b></a>
      <a ${mark('right')} href="/next" oncontextmenu="return false">Right</a>
      <button ${mark('button')}>Button</button>`,
    );
    for (const selector of [
      '#around b',
      '#around input',
      '[for=box]',
      '[for=control]',
      '#stopped b',
      '#stopped input',
    ])
      await page.click(selector);
    await page.click('#middle b', { button: 'middle' });
    await page.click('#button', { button: 'middle' });
    await page.click('#right', { button: 'right' });
    await expectSent('clicked', 'around around beside control stopped stopped middle');
  });

  test('an element is viewed when it can be seen, and not before', async () => {
    const { page, expectSent } = await openCases(
      browser,
      `<style>
        body { margin: 0 } p { margin: 0 } .contents { display: contents }
        .before .hidden { visibility: hidden } .before .clear { opacity: 0 } .before .none { display: none }
        .before .flat { height: 0; overflow: hidden } .fade { transition: opacity 0.3s 0.3s }
      </style>
      <body class="before">
      <p ${mark('plain')}>Plain</p>
      <div ${mark('wrapper')} class="contents"><div class="contents"><p>In a wrapper</p></div></div>
      <p><span ${mark('text')} class="contents">Only text</span></p>
      <div ${mark('floats')}><p style="float: right">Float</p></div>
      <p ${mark('hidden')} class="hidden">Hidden</p>
      <p ${mark('fade')} class="clear fade">Fades in</p>
      <div class="clear"><p ${mark('inherited')}>In a clear parent</p><b ${mark('clear-text')} class="contents">Text</b></div>
      <div ${mark('flat')} class="flat"><p>Collapsed</p></div>
      <div ${mark('hidden-wrapper')} class="contents hidden">Text<p>Hidden</p></div>
      <div ${mark('absent-wrapper')} class="contents none"><p>Absent</p></div>
      <div ${mark('empty')}></div><div ${mark('never')} style="opacity: 0">Never</div>
      <div id="slides" style="display: flex; width: 100px; overflow: hidden">
        <p style="flex: 0 0 100px">One</p><p ${mark('slide')} style="flex: 0 0 100px">Two</p>
      </div>
      <p ${mark('fold')} style="position: absolute; top: 100vh; height: 50px">Below the fold</p>`,
    );
    const atFirst = 'plain wrapper text floats';
    await expectSent('viewed', atFirst);
    // Hidden elements are checked again every 200 ms, and those checks must not report them either.
    await letTimePass(500);
    await expectSent('viewed', atFirst);
    await page.evaluate(
      `document.body.className = ''; slides.scrollLeft = 20; scrollBy(0, 5); empty.append('Filled')`,
    );
    await expectSent(
      'viewed',
      `${atFirst} hidden fade inherited clear-text flat hidden-wrapper absent-wrapper empty slide fold`,
    );
  });

  test('a submit counts unless the page rejects it as invalid', async () => {
    const send = `fetch('/order', { method: 'POST' })`;
    const setInvalid = (value) => `this.word.setAttribute('aria-invalid', ${value})`;
    const later = (code) => `setTimeout(() => { ${code} }, 100)`;
    const form = (name, handler, input = '', attributes = 'novalidate', button = '') =>
      `<form ${mark(name)} ${attributes} onsubmit="event.preventDefault(); ${handler}">
        <input name="word" ${input}><input name="elements" hidden><button ${button}>Send</button></form>`;
    const accepted = {
      fetched: [send],
      emptied: [`${send}; this.word.value = ''; this.checkValidity()`, 'required value="a"'],
      reset: [`${send}; this.reset(); ${setInvalid(true)}`],
      draft: [send, 'required', '', 'formnovalidate'],
      unused: [send, 'required hidden'],
      cleared: [later(`${setInvalid(false)}; ${send}`), 'aria-invalid="true"'],
    };
    const rejected = {
      native: [send, 'required', ''],
      checked: ['this.checkValidity()', 'required'],
      'checked-hidden': ['this.checkValidity()', 'required hidden'],
      custom: [`this.word.setCustomValidity('No')`],
      marked: [setInvalid(true)],
      'marked-before': ['', 'aria-invalid="true"'],
      asynchronous: [later(setInvalid(true))],
    };
    const cases = Object.entries({ ...accepted, ...rejected });
    const { page, expectSent } = await openCases(
      browser,
      cases.map(([name, options]) => form(name, ...options)).join('') +
        form('corrected', setInvalid('!this.word.value'), `oninput="this.ariaInvalid = false"`) +
        form('repeated', `if (event.submitter) ${later('this.requestSubmit(); window.isRepeated = true')}`) +
        form('twice', send),
    );
    await page.click('#corrected button');
    await page.click('#corrected input');
    for (const key of ['a', 'Enter']) await page.keyboard.press(key);
    for (const [name] of [...cases, ['repeated']]) await page.click(`#${name} button`);
    await until(() => page.evaluate('window.isRepeated'));
    // These come last, so all other submits have been decided when they arrive.
    for (const name of ['twice', 'twice']) await page.click(`#${name} button`);
    await expectSent('submitted', `${Object.keys(accepted).join(' ')} corrected repeated twice twice`);
  });

  test('a submit keeps its time, path and visitor, also if the page is left at once', async () => {
    const { page, gets, posts } = await open(
      (path, tag) =>
        path === '/left'
          ? ''
          : path === '/'
            ? `${tag}<form data-ihf-widget="form" onsubmit="event.preventDefault(); history.pushState(null, '', '/done');
              ihf.identify('bob'); setTimeout(() => { ihf.track('buy', 'changed'); this.remove(); }, 20)"><button>Send</button></form>`
            : `${tag}<form data-ihf-widget="late" action="/left" novalidate><input required><button>Send</button></form>`,
      { browser },
    );
    await page.goto('/');
    await page.evaluate(`ihf.identify('ada'); document.forms[0].requestSubmit()`);
    await until(() => page.evaluate('document.forms.length === 0'));
    await page.goto('/plain');
    await page.evaluate('setTimeout(() => document.forms[0].requestSubmit())');
    await gets(
      'form viewed /',
      'form submitted /',
      'buy changed /done',
      'late viewed /plain',
      'late submitted /plain',
    );
    const stored = posts.flatMap(({ events }) => events);
    const submitted = stored.find(
      ({ eventType, viewContext }) => eventType === 'submitted' && viewContext === '/',
    );
    expect(submitted.visitorId).toBe('ada');
    expect(Date.parse(submitted.occurredAt)).toBeLessThan(
      Date.parse(stored.find(({ eventType }) => eventType === 'changed').occurredAt),
    );
  });

  test('views and submits are captured in open shadow roots', async () => {
    const form = (attributes) => `<form ${attributes} onsubmit="return false"><button>Send</button></form>`;
    const shadow = (content, mode = 'open') => `<template shadowrootmode="${mode}">${content}</template>`;
    const { page, expectSent } = await openCases(
      browser,
      `<div>${shadow(`${form(mark('declared'))}<div>${shadow(form(mark('nested')))}</div>`)}</div>
      <div ${mark('host')}>${shadow(form('id="in-host"'))}</div>
      <div>${shadow(`<div ${mark('around-slot')} style="display: contents"><slot></slot></div>`)}${form('id="slotted"')}</div>
      <div>${shadow('<p style="opacity: 0"><slot></slot></p>')}<b ${mark('clear-slot')}>Clear</b></div>
      <div>${shadow('')}<b ${mark('no-slot')}>Not rendered</b></div>
      <div>${shadow(form(mark('closed')), 'closed')}</div>
      <div id="target"></div><x-form></x-form>`,
    );
    const atFirst = 'declared nested host around-slot';
    await expectSent('viewed', atFirst);
    await page.evaluate(
      ([attached, upgraded, inserted]) => {
        document.querySelector('#target').attachShadow({ mode: 'open' }).innerHTML = attached;
        customElements.define(
          'x-form',
          class extends HTMLElement {
            connectedCallback() {
              this.attachShadow({ mode: 'open' }).innerHTML = upgraded;
              // Some component libraries repeat the event outside the shadow root.
              this.shadowRoot.addEventListener('submit', () => this.dispatchEvent(new Event('submit')));
              this.dataset.ihfWidget = 'upgraded';
            }
          },
        );
        document.body.appendChild(document.createElement('div')).setHTMLUnsafe(inserted);
      },
      [form(mark('attached')), form('id="in-upgraded"'), `<div>${shadow(form(mark('inserted')))}</div>`],
    );
    const all = `${atFirst} attached upgraded inserted`;
    await expectSent('viewed', all);
    for (const id of ['declared', 'nested', 'in-host', 'slotted', 'attached', 'in-upgraded', 'inserted'])
      await page.click(`#${id} button`);
    await expectSent('submitted', all);
  });

  test('a change to a large page is scanned alone, and hidden elements are checked a few at a time', async () => {
    const { page, expectSent } = await openCases(
      browser,
      `<main></main><div style="position: fixed; top: 0; opacity: 0">${'<b data-ihf-widget="hidden" style="position: absolute">.</b>'.repeat(2000)}</div>
      <p ${mark('first')}>First</p><div hidden>${'<p><b></b></p>'.repeat(10_000)}</div>`,
    );
    await expectSent('viewed', 'first');
    const { scanned, observed, elapsedMs } = await page.evaluate(async () => {
      const counts = { scanned: 0, observed: 0 };
      const { hasAttribute } = Element.prototype;
      const { observe } = IntersectionObserver.prototype;
      Element.prototype.hasAttribute = function (name) {
        counts.scanned++;
        return hasAttribute.call(this, name);
      };
      IntersectionObserver.prototype.observe = function (element) {
        counts.observed++;
        observe.call(this, element);
      };
      const start = performance.now();
      for (let change = 0; change < 40; change++) {
        document.querySelector('main').innerHTML = '<p data-ihf-widget="busy">Busy</p>';
        await new Promise(requestAnimationFrame);
      }
      return { ...counts, elapsedMs: performance.now() - start };
    });
    expect(scanned).toBeGreaterThan(0);
    expect(scanned).toBeLessThanOrEqual(40);
    expect(observed).toBeLessThanOrEqual(40 + 200 * Math.ceil(elapsedMs / 200));
    await expectSent('viewed', 'first busy');
  });
});

test('nothing in a background tab is viewed until the tab is shown', async () => {
  // Chromium under Playwright treats every tab as shown.
  const { page, context, gets, posts } = await open('<p data-ihf-widget="buy">Buy</p>', {
    browser: 'firefox',
  });
  const front = await context.newPage();
  await page.goto('/');
  expect(await page.evaluate('document.hidden')).toBe(true);
  // Firefox runs the observers of a background tab once a second.
  await letTimePass(1500);
  await page.evaluate('ihf.flush()');
  expect(posts).toEqual([]);
  await front.close();
  await gets('buy viewed /');
});
