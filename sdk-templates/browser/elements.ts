/** Walks through the page as it is rendered, which includes open shadow roots and their slots. */

export const WIDGET = 'data-ihf-widget';

export const isElement = (node: Node): node is Element => node.nodeType === 1;

/** Returns `start` and the elements that it is rendered in, innermost first. */
export function ancestorsOf(start: Node): Element[] {
  // A form's field with the name "parentNode" would make this loop endless without the set.
  const nodes = new Set<Node>();
  let node: (Node & { assignedSlot?: Node | null }) | null | undefined = start;
  while (node && !nodes.has(node)) {
    nodes.add(node);
    node = node.assignedSlot ?? node.parentNode ?? (node as Partial<ShadowRoot>).host;
  }
  return [...nodes].filter(isElement);
}

/** Calls `visit` with `start` and with each element inside it. */
export function walk(start: Element, visit: (element: Element) => void): void {
  for (const element of [start, ...start.querySelectorAll('*')]) {
    visit(element);
    for (const child of element.shadowRoot?.children ?? []) walk(child, visit);
  }
}

/** Returns the slug or id of the innermost marked element in the list. */
export const widgetIn = (elements: Element[]): string | null | undefined =>
  elements.find((element) => element.hasAttribute(WIDGET))?.getAttribute(WIDGET);
