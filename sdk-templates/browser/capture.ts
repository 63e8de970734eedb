import { listen, safely } from './safely.js';

const WIDGET = 'data-ihf-widget';
const FEEDBACK = 'data-ihf-feedback';
/** After a change of path, the old view may still be there for a moment. */
const SETTLE_MS = 200;

export interface Capture {
  /** Begins a page view. */
  restart: () => void;
}

/** Reports what happens to the marked elements. Of the page it reads these attributes and the path, and nothing else. */
export function capture(
  report: (widget: string, eventType: string) => void,
  onFeedback: (widget: string, category?: string) => void,
): Capture {
  const viewed = new Set<string>();
  let path = location.pathname;
  let scanning: number | undefined;
  let lastClickAt = -1;

  function view(widget: string | null): void {
    if (!widget || viewed.has(widget)) return;
    viewed.add(widget);
    report(widget, 'viewed');
  }

  const inView = new IntersectionObserver(
    safely((entries: IntersectionObserverEntry[]) => {
      if (hasMoved()) return;
      for (const { target, isIntersecting } of entries) {
        if (!isIntersecting) continue;
        inView.unobserve(target);
        view(target.getAttribute(WIDGET));
      }
    }),
  );

  function scan(): void {
    scanning = undefined;
    if (hasMoved()) return;
    for (const element of document.querySelectorAll(`[${WIDGET}]`))
      if (!viewed.has(element.getAttribute(WIDGET) ?? '')) inView.observe(element);
  }

  function restart(delayMs = 0): void {
    path = location.pathname;
    viewed.clear();
    inView.disconnect();
    clearTimeout(scanning);
    scanning = setTimeout(scan, delayMs);
  }

  /** The path is compared whenever something happens, so `history` need not be patched. */
  function hasMoved(): boolean {
    const moved = path !== location.pathname;
    if (moved) restart(SETTLE_MS);
    return moved;
  }

  function onChange(): void {
    if (!hasMoved()) scanning ??= setTimeout(scan, 50);
  }

  const nearest = (event: Event, attribute: string): Element | undefined =>
    (event.composedPath() as Partial<Element>[]).find((node) => node.hasAttribute?.(attribute)) as
      Element | undefined;

  function interact(element: Element | undefined, eventType: string): void {
    const widget = element?.getAttribute(WIDGET);
    if (!widget) return;
    hasMoved();
    // What is used has been seen, however quickly.
    view(widget);
    report(widget, eventType);
  }

  listen('click', (event) => {
    // A click on a label comes again at its control.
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
