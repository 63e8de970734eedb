import { ancestorsOf, isElement, WIDGET } from './elements.js';
import { safely } from './safely.js';

/**
 * No observer reports a change of `opacity` or `visibility`, so elements that may appear in that way are
 * checked again. The limit keeps the work small on a page that has thousands of them.
 */
const RECHECK_MS = 200;
const RECHECK_LIMIT = 200;

export interface Views {
  /** Watches a marked element until its widget has been viewed. */
  watch: (element: Element) => void;
  /** Reports the widget, unless it has been viewed already. */
  view: (widget: string) => void;
  /** Forgets all elements and views. */
  clear: () => void;
}

const hasArea = ({ width, height }: DOMRectReadOnly): boolean => width * height > 0;

const isBoxless = (element: Element): boolean => getComputedStyle(element).display === 'contents';

/** An element with `display: contents` has no box, and its text is drawn in the box of an ancestor. */
const boxOf = (element: Element): Element =>
  ancestorsOf(element).find((ancestor) => !isBoxless(ancestor)) ?? element;

const isShown = (element: Element): boolean =>
  !document.hidden &&
  getComputedStyle(element).visibility === 'visible' &&
  boxOf(element).checkVisibility({ opacityProperty: true });

/** An observer cannot watch text, so this asks the browser what it shows at the text's position. */
function showsText(parent: Element, text: Node): boolean {
  const range = new Range();
  range.selectNode(text);
  return [...range.getClientRects()].some(({ x, y, width, height }) =>
    document.elementsFromPoint(x + width / 2, y + height / 2).includes(boxOf(parent)),
  );
}

/** Calls `onView` once for each widget, when some part of a marked element can be seen. */
export function watchViews(onView: (widget: string) => void, hasNavigated: () => boolean): Views {
  const viewed = new Set<string>();
  const toRecheck = new Set<Element>();
  let timer: number | undefined;

  function view(widget: string): void {
    if (viewed.has(widget)) return;
    viewed.add(widget);
    onView(widget);
  }

  function check({
    target,
    isIntersecting,
    intersectionRect,
    boundingClientRect,
  }: IntersectionObserverEntry): void {
    // Whoever sees an element also sees the marked elements around it.
    const widgets = ancestorsOf(target)
      .map((element) => element.getAttribute(WIDGET))
      .filter((widget) => widget && !viewed.has(widget)) as string[];
    if (!widgets.length || !target.isConnected) {
      observer.unobserve(target);
      return;
    }
    let isInView = hasArea(intersectionRect);
    // An element that only touches the edge of the window is intersecting, and gets no entry when it moves in.
    let mayAppear = isIntersecting;
    if (!hasArea(boundingClientRect)) {
      // The content of an element without an area may be visible, as with `display: contents` or floats.
      const isContents = isBoxless(target);
      mayAppear = isContents || target.checkVisibility();
      if (mayAppear || target.hasAttribute(WIDGET)) {
        const slotted = (target as Partial<HTMLSlotElement>).assignedNodes?.() ?? [];
        for (const child of [...slotted, ...(target.shadowRoot ?? target).childNodes]) {
          if (isElement(child)) observer.observe(child);
          else isInView ||= isContents && showsText(target, child);
        }
      }
    }
    if (isInView && isShown(target)) {
      observer.unobserve(target);
      widgets.forEach(view);
    } else if (mayAppear) {
      toRecheck.add(target);
      timer ??= setTimeout(recheck, RECHECK_MS);
    }
  }

  /** Observing an element anew yields a new entry, without forcing the browser to lay out the page. */
  function recheck(): void {
    for (const element of [...toRecheck].slice(0, RECHECK_LIMIT)) {
      toRecheck.delete(element);
      observer.unobserve(element);
      observer.observe(element);
    }
    timer = toRecheck.size ? setTimeout(recheck, RECHECK_MS) : undefined;
  }

  const observer = new IntersectionObserver((entries) => {
    if (!hasNavigated()) entries.forEach(safely(check));
  });

  return {
    view,
    watch(element) {
      if (viewed.has(element.getAttribute(WIDGET) as string)) return;
      // The element may be observed already, under the widget that it had before.
      observer.unobserve(element);
      observer.observe(element);
    },
    clear() {
      viewed.clear();
      toRecheck.clear();
      observer.disconnect();
    },
  };
}
