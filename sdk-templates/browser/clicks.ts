import { isElement, widgetIn } from './elements.js';
import { listen } from './safely.js';

const FEEDBACK = 'data-ihf-feedback';

const pathOf = (event: Event): Element[] => (event.composedPath() as Node[]).filter(isElement);

/** Calls `onClick` once for each click on a marked element, and `onFeedback` for a feedback button. */
export function watchClicks(
  onClick: (widget: string) => void,
  onFeedback: (widget: string, options: { category: string | undefined }) => void,
): void {
  /** The control on which the browser is about to repeat a click on a label that was already counted. */
  let labelled: Element | null | undefined;

  function onActivate(event: Event): void {
    const path = pathOf(event);
    const isRepeat = labelled && path.includes(labelled);
    labelled = undefined;
    if (isRepeat) return;

    const widget = widgetIn(path);
    const trigger = path.find((element) => element.hasAttribute(FEEDBACK));
    // A feedback button counts as a click only if it is itself the marked element.
    if (widget && (!trigger || trigger === path.find((element) => widgetIn([element])))) {
      onClick(widget);
      const control = (path.find((element) => element.matches('label')) as HTMLLabelElement | undefined)
        ?.control;
      if (control && !path.includes(control)) labelled = control;
    }
    if (!trigger || event.type !== 'click') return;
    event.preventDefault();
    onFeedback(trigger.getAttribute(FEEDBACK) || (widget ?? ''), {
      category: trigger.getAttribute('data-ihf-category') ?? undefined,
    });
  }

  listen('click', onActivate);
  listen('auxclick', (event) => {
    if ((event as MouseEvent).button === 1 && pathOf(event).some((element) => element.matches(':any-link')))
      onActivate(event);
  });
  // The browser does not repeat every click on a label, and the user's next action is never a repeat.
  for (const type of ['pointerdown', 'keydown']) listen(type, () => (labelled = undefined));
}
