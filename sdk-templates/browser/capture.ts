import { pagePath } from './path.js';
import { listen, safely } from './safely.js';

const WIDGET = 'data-ihf-widget';
const FEEDBACK = 'data-ihf-feedback';
/**
 * The delay before scanning after a path change, because the old view may still be on the page for a moment.
 */
const NAVIGATION_DELAY_MS = 200;

export interface Capture {
  /** Starts a new page view, so that each visible widget is reported as viewed again. */
  restart: () => void;
}

/**
 * Reports views, clicks and submits of the elements that have `data-ihf-*` attributes. It reads only those
 * attributes and the path from the page.
 */
export function capture(
  report: (widget: string, eventType: string) => void,
  onFeedback: (widget: string, category?: string) => void,
): Capture {
  const viewed = new Set<string>();
  let path = pagePath();
  let scanTimer: number | undefined;
  let lastClickAt = -1;

  function view(widget: string | null): void {
    if (!widget || viewed.has(widget)) return;
    viewed.add(widget);
    report(widget, 'viewed');
  }

  const inView = new IntersectionObserver(
    safely((entries: IntersectionObserverEntry[]) => {
      if (restartIfNavigated()) return;
      for (const { target, isIntersecting } of entries) {
        if (!isIntersecting) continue;
        inView.unobserve(target);
        view(target.getAttribute(WIDGET));
      }
    }),
  );

  function scan(): void {
    scanTimer = undefined;
    if (restartIfNavigated()) return;
    for (const element of document.querySelectorAll(`[${WIDGET}]`))
      if (!viewed.has(element.getAttribute(WIDGET) ?? '')) inView.observe(element);
  }

  function restart(delayMs = 0): void {
    path = pagePath();
    viewed.clear();
    inView.disconnect();
    clearTimeout(scanTimer);
    scanTimer = setTimeout(scan, delayMs);
  }

  /** Restarts if the path has changed. Every event handler calls this, so `history` need not be patched. */
  function restartIfNavigated(): boolean {
    const moved = path !== pagePath();
    if (moved) restart(NAVIGATION_DELAY_MS);
    return moved;
  }

  function onChange(): void {
    if (!restartIfNavigated()) scanTimer ??= setTimeout(scan, 50);
  }

  const nearest = (event: Event, attribute: string): Element | undefined =>
    (event.composedPath() as Partial<Element>[]).find((node) => node.hasAttribute?.(attribute)) as
      Element | undefined;

  function interact(element: Element | undefined, eventType: string): void {
    const widget = element?.getAttribute(WIDGET);
    if (!widget) return;
    restartIfNavigated();
    // An interaction implies a view, even if the observer has not reported the element yet.
    view(widget);
    report(widget, eventType);
  }

  listen('click', (event) => {
    // The browser repeats a click on a label as a click on its control. Only the first is counted.
    if (event.timeStamp === lastClickAt && (event.target as Partial<HTMLInputElement>).labels?.length) return;
    lastClickAt = event.timeStamp;
    const [element, trigger] = [nearest(event, WIDGET), nearest(event, FEEDBACK)];
    if (!trigger || trigger === element) interact(element, 'clicked');
    if (!trigger) return;
    event.preventDefault();
    onFeedback(
      trigger.getAttribute(FEEDBACK) || (element?.getAttribute(WIDGET) ?? ''),
      trigger.getAttribute('data-ihf-category') ?? undefined,
    );
  });
  listen('submit', (event) => interact(nearest(event, WIDGET), 'submitted'));
  listen('popstate', onChange);
  listen('pageshow', (event) => {
    if ((event as PageTransitionEvent).persisted) restart();
  });
  (window as { navigation?: EventTarget }).navigation?.addEventListener('currententrychange', onChange);
  new MutationObserver(onChange).observe(document, {
    subtree: true,
    childList: true,
    attributeFilter: [WIDGET],
  });
  scan();
  return { restart };
}
