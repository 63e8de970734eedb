import { watchClicks } from './clicks.js';
import { isElement, walk, WIDGET } from './elements.js';
import { listen, safely } from './safely.js';
import { watchSubmits } from './submits.js';
import { watchViews } from './views.js';

/**
 * The delay before scanning after a path change, because the old view may still be on the page for a moment.
 */
const NAVIGATION_DELAY_MS = 200;
/** Elements that are added within this time are scanned together. */
const SCAN_DELAY_MS = 50;
/** A browser without the Navigation API reports no `pushState`, so the path is also compared this often. */
const PATH_CHECK_MS = 250;
const PAGE_WIDGET = 'page';

export interface Capture {
  /** Starts a new page view, so that each visible widget is reported as viewed again. */
  restart: () => void;
}

/**
 * Finds the elements that have `data-ihf-*` attributes, and reports their views, clicks and submits.
 * `prepare` makes an event with the present time, path and visitor, and returns a function that reports it.
 */
export function capture(
  report: (widget: string, eventType: string) => void,
  prepare: (event: { widget: string; eventType: string }) => () => void,
  onFeedback: (widget: string, options: { category: string | undefined }) => void,
  pagePath: () => string,
  reportsPages?: boolean,
): Capture {
  let path = pagePath();
  let scanTimer: number | undefined;
  /** Only the parts of the page that have changed are scanned, so that a large page costs no more. */
  const toScan = new Set<Node>();

  const views = watchViews((widget) => report(widget, 'viewed'), restartIfNavigated);
  const listenForSubmits = watchSubmits((widget) => {
    onInteraction(widget);
    return prepare({ widget, eventType: 'submitted' });
  });
  watchClicks((widget) => {
    onInteraction(widget);
    report(widget, 'clicked');
  }, onFeedback);

  function onInteraction(widget: string): void {
    restartIfNavigated();
    // An interaction implies a view, even if the observer has not reported the element yet.
    views.view(widget);
  }

  const mutations = new MutationObserver((records) => {
    for (const { attributeName, target, addedNodes } of records)
      for (const node of attributeName ? [target] : addedNodes) toScan.add(node);
    onChange();
  });

  function observe(root: Node): void {
    mutations.observe(root, { subtree: true, childList: true, attributeFilter: [WIDGET] });
  }

  /** Visiting an element again adds no second listener or observer. */
  function visit(element: Element): void {
    if (element.hasAttribute(WIDGET)) views.watch(element);
    const root = element.shadowRoot;
    // The form of the feedback dialog is not one of the page's forms.
    if (!root || element.localName === 'ihf-feedback') return;
    observe(root);
    listenForSubmits(root);
  }

  const scan = safely(() => {
    scanTimer = undefined;
    if (restartIfNavigated()) return;
    const nodes = [...toScan];
    toScan.clear();
    for (const node of nodes) if (node.isConnected && isElement(node)) walk(node, visit);
  });

  function scanPage(delayMs = 0): void {
    toScan.add(document.documentElement);
    clearTimeout(scanTimer);
    scanTimer = setTimeout(scan, delayMs);
  }

  function restart(delayMs = 0): void {
    path = pagePath();
    views.clear();
    if (reportsPages) views.view(PAGE_WIDGET);
    scanPage(delayMs);
  }

  /** Restarts if the path has changed. Every event handler calls this, so `history` need not be patched. */
  function restartIfNavigated(): boolean {
    const moved = path !== pagePath();
    if (moved) restart(NAVIGATION_DELAY_MS);
    return moved;
  }

  function onChange(): void {
    if (!restartIfNavigated()) scanTimer ??= setTimeout(scan, SCAN_DELAY_MS);
  }

  listen('popstate', onChange);
  listen('pageshow', (event) => {
    if ((event as PageTransitionEvent).persisted) restart();
  });
  (window as { navigation?: EventTarget }).navigation?.addEventListener('currententrychange', onChange);
  // The parser can attach a declarative shadow root to an element that has been scanned already.
  listen('DOMContentLoaded', () => scanPage());
  // No event or observer reports a shadow root that a script attaches to an element of the page.
  safely(() => {
    // eslint-disable-next-line @typescript-eslint/unbound-method -- It is called with `call`.
    const attachShadow = Element.prototype.attachShadow;
    Element.prototype.attachShadow = function (this: Element, options) {
      const root = attachShadow.call(this, options);
      safely(visit)(this);
      return root;
    };
  })();
  observe(document);
  listenForSubmits(window);
  if (reportsPages) setInterval(restartIfNavigated, PATH_CHECK_MS);
  restart();
  scan();
  return { restart };
}
