import { ancestorsOf, walk, widgetIn } from './elements.js';
import { listen, safely } from './safely.js';

/**
 * How long a page that handles a submit itself has to mark a field as invalid. It is shorter than the sender's
 * delay, so that the submit usually leaves in one request with the click before it and the events after it.
 */
const VALIDATION_MS = 1500;

/** Any element of a form. Only controls have the properties of an input. */
type Field = Element & Partial<Pick<HTMLInputElement, 'validity' | 'willValidate'>>;

function fieldsOf(form: Element & { elements?: Iterable<Field> }): Field[] {
  // Controls outside the form can belong to it. `Array.from` tolerates a field with the name "elements".
  const fields = Array.from(form.elements ?? []);
  walk(form, (element) => fields.push(element));
  return fields;
}

const breaksConstraint = ({ willValidate, validity }: Field): boolean | undefined =>
  willValidate && !validity?.valid && !validity?.customError;

const isMarkedInvalid = (field: Field): boolean | undefined =>
  field.getAttribute('aria-invalid') === 'true' || (field.willValidate && field.validity?.customError);

/**
 * Reports the submits that the page does not reject as invalid. That is known only later, so `onSubmit`
 * prepares the event, and returns a function that reports it. The result is a function that starts to listen
 * on the window or on a shadow root, because the events of a form do not leave its shadow root.
 */
export function watchSubmits(onSubmit: (widget: string) => () => void): (root: EventTarget) => void {
  /** Each function decides one submit from the present state of its form. */
  const undecided = new Set<() => void>();
  /**
   * The widgets that were submitted since the user's last action. One action can cause several submit events,
   * for example if the page submits the form again after it has validated it.
   */
  const submitted = new Set<string>();

  const onSubmitEvent = safely((event: Event) => {
    const form = event.target as Element;
    const widget = widgetIn(ancestorsOf(form));
    if (!widget || submitted.has(widget)) return;
    submitted.add(widget);
    const report = onSubmit(widget);

    // Constraints are checked now, because a page that accepts a form often empties its required fields.
    let isInvalid = false;
    if (!(event as SubmitEvent).submitter?.hasAttribute('formnovalidate')) {
      for (const field of fieldsOf(form).filter(breaksConstraint)) {
        // A hidden field matters only if the page checks it, with `checkValidity` or `reportValidity`.
        isInvalid ||= field.checkVisibility();
        field.addEventListener('invalid', () => (isInvalid = true), { once: true });
      }
    }

    const decide = safely(() => {
      if (!undecided.delete(decide)) return;
      submitted.delete(widget);
      isInvalid ||= fieldsOf(form).some((field) => isMarkedInvalid(field) && field.checkVisibility());
      // Unless the page prevents it, the browser sends the form, whatever its fields hold.
      if (!event.defaultPrevented || !isInvalid) report();
    });
    undecided.add(decide);
    setTimeout(decide, VALIDATION_MS);
  });

  /** Only the user's input counts, because pages dispatch `input` events of their own while they validate. */
  function decideAll({ isTrusted }: Event): void {
    if (isTrusted) for (const decide of undecided) decide();
  }

  for (const type of ['pointerdown', 'keydown']) listen(type, () => submitted.clear());
  // After these events, the form no longer shows the outcome of the submit, or the page may be gone.
  for (const type of ['input', 'pagehide', 'visibilitychange']) listen(type, decideAll);

  return (root) => {
    root.addEventListener('submit', onSubmitEvent, true);
    root.addEventListener('reset', decideAll, true);
  };
}
