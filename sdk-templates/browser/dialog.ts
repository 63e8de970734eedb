import STYLES from './dialog.css';
import { listen } from './safely.js';
import type { Words } from './types.js';

const DEFAULT_WORDS: Words = {
  title: 'Send feedback',
  category: 'What is it about?',
  categories: {
    'ux-friction': 'Hard to use',
    defect: 'Broken',
    'feature-request': 'An idea',
    praise: 'Praise',
  },
  body: 'Tell us more',
  send: 'Send',
  close: 'Close',
  thanks: 'Thank you!',
  later: 'Thank you! It will be sent as soon as it can be.',
  failed: 'Sorry, that could not be sent.',
};

export type Outcome = 'thanks' | 'later' | 'failed';

/**
 * These events must not reach the page's shortcuts, focus traps and "click outside" handlers from the dialog.
 */
const ISOLATED_EVENTS =
  'keydown keyup keypress beforeinput input paste click mousedown pointerdown touchstart touchmove wheel focusin focusout';

let isOpen = false;
/** Text that was typed but not sent. It is restored, so that pressing Escape by accident loses nothing. */
let draft = '';

/**
 * Builds an element with DOM functions, because a strict CSP allows neither innerHTML nor a style element.
 */
function createElement<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: object,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function openDialog(
  customWords: Partial<Words>,
  preselected: string | undefined,
  send: (category: string, body: string) => Promise<Outcome>,
): void {
  if (isOpen) return;
  const words = { ...DEFAULT_WORDS, ...customWords };
  const choices = Object.entries({ ...words.categories });
  if (preselected && !(preselected in words.categories)) choices.unshift([preselected, preselected]);
  let chosen = preselected || (choices[0]?.[0] ?? '');
  const labels = choices.map(([category, label]) =>
    createElement(
      'label',
      {},
      createElement('input', {
        type: 'radio',
        name: 'category',
        value: category,
        checked: category === chosen,
        onchange: () => (chosen = category),
      }),
      label ?? '',
    ),
  );
  const text = createElement('textarea', { required: true, maxLength: 10_000, rows: 4, value: draft });
  const fields = createElement(
    'div',
    {},
    createElement('fieldset', {}, createElement('legend', {}, words.category), ...labels),
    createElement('label', {}, words.body, text),
  );
  const status = createElement('p', { role: 'status' });
  const submit = createElement('button', { type: 'submit' }, words.send);
  const close = createElement('button', { type: 'reset' }, words.close);
  const form = createElement(
    'form',
    {},
    createElement('h2', {}, words.title),
    fields,
    status,
    createElement('footer', {}, close, submit),
  );
  const dialog = createElement('dialog', { ariaLabel: words.title }, form);
  const host = createElement('ihf-feedback' as 'div', {});
  const root = host.attachShadow({ mode: 'open' });
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(STYLES);
  root.adoptedStyleSheets = [sheet];
  root.append(dialog);

  // The buttons use submit and reset events, which stay inside the shadow root, unlike click events.
  form.onreset = (event) => {
    event.preventDefault();
    dialog.close();
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (text.readOnly || !text.value.trim()) return;
    text.readOnly = true;
    const outcome = await send(chosen, text.value);
    status.textContent = words[outcome];
    text.readOnly = outcome !== 'failed';
    if (outcome === 'failed') return;
    fields.hidden = submit.hidden = true;
    close.focus();
  };

  const closed = new AbortController();
  for (const type of ISOLATED_EVENTS.split(' ')) {
    listen(
      type,
      (event) => {
        if (event.target === host || (event as FocusEvent).relatedTarget === host)
          event.stopImmediatePropagation();
      },
      closed.signal,
    );
  }
  dialog.onclose = () => {
    draft = text.readOnly ? '' : text.value;
    closed.abort();
    host.remove();
    isOpen = false;
  };

  // The dialog is placed outside the body, because frameworks replace the body or make it inert.
  document.documentElement.append(host);
  dialog.showModal();
  isOpen = true;
  text.focus();
}
